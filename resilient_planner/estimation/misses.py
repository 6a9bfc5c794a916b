"""Not seeing a target, as evidence of where it is not."""

import math
from collections.abc import Sequence

import numpy as np

from resilient_planner.estimation import paths
from resilient_planner.estimation.belief import ByteArray, IntArray, Tracks
from resilient_planner.estimation.kalman import compiled
from resilient_planner.estimation.paths import MOST_MISSES, PATHS
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan

# A track that gave the run of empty looks less than this chance was wrong.
_DISPROVED_BELOW = 0.002


def apply_misses(
    mission: Mission, tracks: Tracks, scans: Sequence[Scan], states: FloatArray, unseen: BoolArray
) -> BoolArray:
    """Count a miss against each path of an unseen target that was in view.

    Returns which targets have no plausible path left.
    """
    arena, all_misses = mission.arena, tracks.misses.reshape(-1)
    touched = np.zeros(len(unseen), dtype=bool)
    for scan in scans:
        sensor, origin = mission.robot_by_name[scan.robot].sensor, scan.pose[:2]
        near, points = _paths_near(
            states, tracks.misses, unseen, float(origin[0]), float(origin[1]), float(sensor.range_m)
        )
        if not len(near):
            continue
        in_view = sensor.sees(scan.pose, points)
        near = near[in_view]
        if len(near) and arena.has_obstacles:
            near = near[arena.in_view(origin, points[in_view])]
        _count(all_misses, near, paths.misses_per_look(sensor.detection_probability), touched)
    numbers = paths.draws()
    for target in np.flatnonzero(touched):
        weights = paths.path_weights(tracks.misses[target], numbers)
        if arena.has_obstacles:
            # A path inside a wall can never be ruled out, so it must not keep a search from ending.
            weights *= arena.clearance(states[target, :, :2]) > 0
        touched[target] = weights.sum() < _DISPROVED_BELOW
    return touched


@compiled
def _paths_near(
    states: FloatArray, misses: ByteArray, unseen: BoolArray, x: float, y: float, range_m: float
) -> tuple[IntArray, FloatArray]:
    """Flat indices and positions of the paths in range that are not yet ruled out."""
    indices, points = np.empty(misses.size, dtype=np.int64), np.empty((misses.size, 2))
    found = 0
    for target in range(len(unseen)):
        if not unseen[target]:
            continue
        for path in range(PATHS):
            dx, dy = states[target, path, 0] - x, states[target, path, 1] - y
            if math.sqrt(dx * dx + dy * dy) <= range_m and misses[target, path] < MOST_MISSES:
                indices[found] = target * PATHS + path
                points[found, 0] = states[target, path, 0]
                points[found, 1] = states[target, path, 1]
                found += 1
    return indices[:found], points[:found]


@compiled
def _count(all_misses: ByteArray, indices: IntArray, added: int, touched: BoolArray) -> None:
    for index in indices:
        all_misses[index] = min(all_misses[index] + added, MOST_MISSES)
        touched[index // PATHS] = True
