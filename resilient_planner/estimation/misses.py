"""Negative information: a scan that misses a target lowers the weight of the paths in view."""

import math
from collections.abc import Sequence

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.batches import Batch
from resilient_planner.estimation.belief import ByteArray, IntArray, Tracks
from resilient_planner.estimation.compiling import compiled, lean_subroutine
from resilient_planner.estimation.dynamics import FOUND, Dynamics, dynamics_of
from resilient_planner.estimation.floor import room_m
from resilient_planner.estimation.particles import MOST_MISSES, PATHS, Draws
from resilient_planner.estimation.tracks import path_states
from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.mission import Mission

# A track that gave the run of empty scans less than this chance was wrong.
DISPROVED_BELOW = 0.002
# A long search of a building starts again before the last corners, which may be out of reach.
_LAST_CORNERS = 0.03


def apply_misses(
    mission: Mission, tracks: Tracks, step: int, batches: Sequence[Batch], unseen: BoolArray
) -> BoolArray:
    """Count a miss against each path of an unseen target that was in view.

    Returns which targets have no plausible path left.
    """
    arena, touched = mission.arena, np.zeros(len(unseen), dtype=bool)
    if not unseen.any():
        return touched
    dynamics, numbers = dynamics_of(mission), particles.draws()
    states = path_states(tracks, dynamics, numbers, step, 0, unseen)
    for sensor, pose, scans, frames in batches:
        near, points = _in_range(states, tracks.misses, unseen, frames, pose, float(sensor.range_m))
        if not len(near):
            continue
        near = near[sensor.sees(pose, points)]
        if arena.has_obstacles:
            visible = np.empty(len(near), dtype=bool)
            for row in np.unique(near[:, 0]):
                own = near[:, 0] == row
                places = states[near[own, 1], :2, near[own, 2]]
                visible[own] = arena.in_view(scans[row].pose, places)
            near = near[visible]
        _count(
            tracks.misses, near, particles.misses_per_scan(sensor.detection_probability), touched
        )
    return _without_paths(tracks, dynamics, numbers, states, touched)


@lean_subroutine
def is_disproved(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    row: int,
    places: np.ndarray,
    x: float,
    y: float,
) -> bool:
    """Whether no plausible path is left. The paths are at (x, y) plus `places`, (2, PATHS)."""
    has_walls = dynamics.bound[FOUND]
    is_long = has_walls and tracks.ages[row] > particles.OLDEST_AGE
    left, least = 0.0, _LAST_CORNERS if is_long else DISPROVED_BELOW
    floor, bounds = dynamics.floor, dynamics.bounds
    for path in range(PATHS):
        # A path inside a wall can never be ruled out, so it must not keep a search from ending.
        if not has_walls or room_m(floor, bounds, x + places[0, path], y + places[1, path]) >= 0:
            left += numbers.weights[path] * numbers.likelihoods[tracks.misses[row, path]]
            if left >= least:
                return False
    return True


@compiled
def _without_paths(
    tracks: Tracks, dynamics: Dynamics, numbers: Draws, states: FloatArray, touched: BoolArray
) -> BoolArray:
    disproved = np.zeros(len(touched), dtype=np.bool_)
    for row in range(len(touched)):
        if touched[row]:
            disproved[row] = is_disproved(tracks, dynamics, numbers, row, states[row], 0.0, 0.0)
    return disproved


@compiled
def _in_range(
    states: FloatArray,
    misses: ByteArray,
    unseen: BoolArray,
    frames: FloatArray,
    pose: Pose,
    range_m: float,
) -> tuple[IntArray, FloatArray]:
    """Each (scan, target, path) in range and not yet ruled out, and its place in that frame."""
    most = len(frames) * misses.size
    near, points = np.empty((most, 3), dtype=np.int64), np.empty((most, 2))
    found = 0
    for row in range(len(frames)):
        cos, sin = math.cos(frames[row, 2]), math.sin(frames[row, 2])
        for target in range(len(unseen)):
            for path in range(PATHS if unseen[target] else 0):
                dx = states[target, 0, path] - frames[row, 0]
                dy = states[target, 1, path] - frames[row, 1]
                x, y = cos * dx + sin * dy, cos * dy - sin * dx
                in_range = (x - pose[0]) ** 2 + (y - pose[1]) ** 2 <= range_m**2
                if in_range and misses[target, path] < MOST_MISSES:
                    near[found, 0], near[found, 1], near[found, 2] = row, target, path
                    points[found, 0], points[found, 1] = x, y
                    found += 1
    return near[:found], points[:found]


@compiled
def _count(misses: ByteArray, scans: IntArray, added: int, touched: BoolArray) -> None:
    for scan in range(len(scans)):
        target, path = scans[scan, 1], scans[scan, 2]
        misses[target, path] = min(misses[target, path] + added, MOST_MISSES)
        touched[target] = True
