"""Joining two sets of tracks that share an unknown part of their history."""

import numpy as np

from resilient_planner.estimation.agility import current_dynamics
from resilient_planner.estimation.association.adoption import SAME_TARGET
from resilient_planner.estimation.association.lifecycle import at_most
from resilient_planner.estimation.belief import Tracks
from resilient_planner.estimation.tracks import predicted
from resilient_planner.model.mission import Mission


def fuse(mission: Mission, first: Tracks, second: Tracks) -> Tracks:
    """Keep each target's better-informed track. Nothing is added up, so nothing counts twice.

    The choice is by a total order, so the result depends on neither the order nor the number of
    times that tracks are fused. Of two found tracks of one target, the older id stays.
    """
    columns = max(first.pose_covariances.shape[2], second.pose_covariances.shape[2])
    if first.ids.tolist() > second.ids.tolist():
        first, second = second, first
    sides = zip(first.widened(columns), second.widened(columns), strict=True)
    both = Tracks._make(map(np.concatenate, sides))
    ranks, is_kept = _ranks(both), np.ones(len(both.ids), dtype=bool)
    for ours, theirs in _pairs(mission, first, second):
        theirs += len(first.ids)
        is_kept[theirs], older_id = False, min(both.ids[ours], both.ids[theirs])
        if ranks[theirs] > ranks[ours]:
            for field in both:
                field[ours] = field[theirs]
        elif ranks[theirs] == ranks[ours]:
            # The same paths: each was missed at least as often as either side says.
            both.misses[ours] = both.misses[[ours, theirs]].max(axis=0)
            both.existence[ours] = both.existence[[ours, theirs]].min()
            both.pose_covariances[ours] = max(
                both.pose_covariances[[ours, theirs]],
                key=lambda each: np.abs(each).tolist() + each.tolist(),
            )
        both.ids[ours] = older_id
    rows = np.flatnonzero(is_kept)
    return at_most(both.take(rows[np.argsort(both.ids[rows], kind="stable")]), len(mission.targets))


def _pairs(mission: Mission, first: Tracks, second: Tracks) -> list[tuple[int, int]]:
    """The rows that are of one target: by the list, by their id, or else by where they are."""
    listed = len(mission.targets)
    _, ours, theirs = np.intersect1d(first.ids[listed:], second.ids[listed:], return_indices=True)
    pairs = [(row, row) for row in range(listed)]
    pairs += zip((ours + listed).tolist(), (theirs + listed).tolist(), strict=True)
    ours = np.flatnonzero(first.confirmed & ~np.isin(first.ids, second.ids))
    theirs = np.flatnonzero(second.confirmed & ~np.isin(second.ids, first.ids))
    if not (len(ours) and len(theirs)):
        return pairs
    from scipy.optimize import linear_sum_assignment  # Slow to import.

    (means, covariances), (other_means, other_covariances) = (
        predicted(side, current_dynamics(mission, side), 0) for side in (first, second)
    )
    offsets = (means[ours, None] - other_means[theirs])[..., None]
    spreads = covariances[ours, None] + other_covariances[theirs]
    distances = (offsets * np.linalg.solve(spreads, offsets)).sum(axis=(2, 3))
    costs = np.where(distances < SAME_TARGET, distances + np.linalg.slogdet(spreads)[1], 1e9)
    return pairs + [
        (int(ours[row]), int(theirs[column]))
        for row, column in zip(*linear_sum_assignment(costs), strict=True)
        if distances[row, column] < SAME_TARGET
    ]


def _ranks(tracks: Tracks) -> list[list[float]]:
    """Latest sighting first, then the newer anchor, then the tighter. The rest breaks ties."""
    covariances = tracks.anchor_covariances
    spread = covariances[:, 0, 0] + covariances[:, 1, 1]
    keys = (tracks.confirmed, tracks.last_seen, -tracks.ages, -spread, tracks.anchor_means)
    ties = (covariances.reshape(-1, 16), tracks.agility, tracks.claims, tracks.novelty)
    return np.column_stack([*keys, *ties]).tolist()
