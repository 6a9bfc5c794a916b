"""Joining two sets of tracks that share an unknown part of their history."""

import numpy as np
from numpy.typing import NDArray

from resilient_planner.estimation.association.adoption import SAME_TARGET
from resilient_planner.estimation.association.lifecycle import in_order
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.belief import Tracks
from resilient_planner.estimation.dynamics import dynamics_of
from resilient_planner.estimation.tracks import predicted
from resilient_planner.model.mission import Mission


def fuse(mission: Mission, first: Tracks, second: Tracks) -> Tracks:
    """Keep each target's better-informed track. Nothing is added up, so nothing counts twice.

    The choice is by a total order, so the result depends on neither the order nor the number of
    times that tracks are fused. Of two found tracks of one target, the older id stays.
    """
    columns = max(first.pose_covariances.shape[2], second.pose_covariances.shape[2])
    if _ranks(first) > _ranks(second):
        first, second = second, first
    ours, theirs = _by_id(first.widened(columns)), _by_id(second.widened(columns))
    fused = ours | theirs
    same = [(each, each) for each in ours.keys() & theirs.keys()]
    for own, other in same + _same_by_place(mission, first, second):
        track = _better(ours[own], theirs[other])
        fused.pop(max(own, other))
        fused[min(own, other)] = track._replace(ids=np.full_like(track.ids, min(own, other)))
    parts = [first.widened(columns).take(np.arange(0)), *fused.values()]
    joined = Tracks._make(map(np.concatenate, zip(*parts, strict=True)))
    return in_order(joined, len(mission.targets))


def _by_id(tracks: Tracks) -> dict[int, Tracks]:
    return {each: tracks.take(np.flatnonzero(tracks.ids == each)) for each in tracks.ids.tolist()}


def _better(ours: Tracks, theirs: Tracks) -> Tracks:
    """Of two versions of one track, each with all its hypotheses."""
    if _ranks(ours) != _ranks(theirs):
        return max(ours, theirs, key=_ranks)
    # The same paths: each was missed at least as often as either side says.
    return ours._replace(
        misses=np.maximum(ours.misses, theirs.misses),
        weights=min(ours.weights, theirs.weights, key=np.ndarray.tolist),
        pose_covariances=max(
            ours.pose_covariances,
            theirs.pose_covariances,
            key=lambda each: np.abs(each).tolist() + each.tolist(),
        ),
    )


def _same_by_place(mission: Mission, first: Tracks, second: Tracks) -> list[tuple[int, int]]:
    """The ids of confirmed tracks that each side started on its own, for one target."""
    ours, theirs = _unshared(first, second), _unshared(second, first)
    if not (len(ours) and len(theirs)):
        return []
    from scipy.optimize import linear_sum_assignment  # Slow to import.

    (means, covariances), (other_means, other_covariances) = (
        predicted(side, dynamics_of(mission), 0) for side in (first, second)
    )
    offsets = (means[ours, None] - other_means[theirs])[..., None]
    spreads = covariances[ours, None] + other_covariances[theirs]
    distances = (offsets * np.linalg.solve(spreads, offsets)).sum(axis=(2, 3))
    costs = np.where(distances < SAME_TARGET, distances + np.linalg.slogdet(spreads)[1], 1e9)
    return [
        (int(first.ids[ours[row]]), int(second.ids[theirs[column]]))
        for row, column in zip(*linear_sum_assignment(costs), strict=True)
        if distances[row, column] < SAME_TARGET
    ]


def _unshared(tracks: Tracks, others: Tracks) -> NDArray[np.intp]:
    is_first = first_rows(tracks.ids) == np.arange(len(tracks.ids))
    return np.flatnonzero(is_first & tracks.confirmed & ~np.isin(tracks.ids, others.ids))


def _ranks(tracks: Tracks) -> list[list[float]]:
    """Latest sighting first, then the newer anchor, then the tighter. The rest breaks ties."""
    covariances = tracks.anchor_covariances
    spread = covariances[:, 0, 0] + covariances[:, 1, 1]
    keys = (tracks.confirmed, tracks.last_seen, -tracks.ages, -spread, tracks.anchor_means)
    ties = (
        covariances.reshape(-1, 16),
        tracks.agility,
        tracks.claims,
        tracks.novelty,
        tracks.banks.sum(axis=(1, 2)),
    )
    return np.column_stack([*keys, *ties]).tolist()
