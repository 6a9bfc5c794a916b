"""A run's tracks, judged as a set: whatever their names, are they where the targets are?"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.simulation.gospa import DEFAULT_CUTOFF_M, match
from resilient_planner.simulation.record import Run, TrackLog

FIGURES = ("mean_gospa", "missed_tracks", "false_tracks", "identity_switches")


class TrackScores(NamedTuple):
    """Each is (S + 1,)."""

    gospa_m: FloatArray
    missed: FloatArray
    false: FloatArray
    switches: FloatArray


def all_tracks(run: Run) -> TrackLog:
    """Those of the listed targets, which always exist, and then the found ones, step by step."""
    listed = [index for index, spec in enumerate(run.scenario.targets) if spec.is_listed]
    rows, found = len(run.robot_poses), run.found_tracks or TrackLog.empty()
    own = TrackLog(
        np.arange(rows).repeat(len(listed)),
        np.tile(np.array([run.scenario.targets[i].name for i in listed], dtype=object), rows),
        run.estimated_positions[:, listed].reshape(-1, 2),
        run.position_covariances[:, listed].reshape(-1, 2, 2),
        np.ones(rows * len(listed)),
    )
    order = np.argsort(np.concatenate([own.steps, found.steps]), kind="stable")
    return TrackLog._make(np.concatenate(pair)[order] for pair in zip(own, found, strict=True))


def track_scores(run: Run) -> TrackScores:
    """A target switches when it is paired with another track than the last that it had."""
    tracks, cutoff_m = all_tracks(run), run.scenario.gospa_cutoff or DEFAULT_CUTOFF_M
    scores = np.zeros((4, len(run.robot_poses)))
    bounds = np.searchsorted(tracks.steps, np.arange(len(run.robot_poses) + 1))
    last: dict[int, str] = {}
    for step, truth in enumerate(run.target_states[..., :2]):
        present = np.flatnonzero(np.isfinite(truth[:, 0]))
        rows = slice(bounds[step], bounds[step + 1])
        positions, names = tracks.positions[rows], tracks.names[rows]
        found = match(truth[present], positions, cutoff_m)
        pairs = dict(zip(present[found.targets].tolist(), names[found.tracks], strict=True))
        switches = sum(last.get(target, name) != name for target, name in pairs.items())
        last |= pairs
        missed, false = len(present) - len(pairs), len(positions) - len(pairs)
        scores[:, step] = found.gospa_m, missed, false, switches
    return TrackScores(*scores)


def track_summary(runs: Sequence[Run]) -> dict[str, Any]:
    """Means over the runs. Missed and false tracks are per step, and switches per run.

    All are None if a run has no truth, since its scenario has no targets.
    """
    if not all(run.scenario.targets and len(run.robot_poses) > 1 for run in runs):
        return dict.fromkeys(FIGURES)
    each = [
        (s.gospa_m[1:].mean(), s.missed[1:].mean(), s.false[1:].mean(), s.switches.sum())
        for s in map(track_scores, runs)
    ]
    return dict(zip(FIGURES, np.mean(each, axis=0).tolist(), strict=True))
