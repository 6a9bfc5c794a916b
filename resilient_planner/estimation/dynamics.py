"""How the target of each row of the tracks moves."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.belief import LEVELS, IntArray, Tracks
from resilient_planner.estimation.compiling import compiled, lean_subroutine
from resilient_planner.estimation.floor import Floor, floor_of
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

FOUND = -1
"""The kind of every found track. Each listed target is a kind of its own."""
WALKING_MPS = 1.0
LEVEL_RATIO = 5.0
_LEAST_FOUND_NOISE = 0.001
_STATIC_SPEED_MPS = 0.005
# Too much process noise costs a little accuracy, and too little loses the target.
_QUANTILE = 0.96


class Dynamics(NamedTuple):
    """What the compiled filter needs of a mission. Its arrays have an entry for each kind."""

    step_s: float
    bounds: FloatArray
    """((x low, x high), (y low, y high))"""
    given_noise: FloatArray
    """The process noise before any is learnt."""
    velocity_variances: FloatArray
    """Of the prior, or of a track that a single detection starts."""
    moves: BoolArray
    """False for a static target."""
    bound: BoolArray
    """Whether there are walls that it bounces off. For FOUND, whether there are any."""
    floor: Floor


@lru_cache(maxsize=4)
def dynamics_of(mission: Mission) -> Dynamics:
    targets = mission.targets
    noise = np.array([*(target.process_noise for target in targets), _LEAST_FOUND_NOISE])
    stds = [target.velocity_std_mps for target in targets]
    speeds = [
        target.velocity_std_mps + math.hypot(*(target.prior_mean or (0,) * 4)[2:])
        for target in targets
    ]
    usual_mps = mission.unlisted.velocity_std_mps if mission.unlisted else WALKING_MPS
    fastest_mps = max([usual_mps, *speeds])
    return Dynamics(
        float(mission.step_s),
        np.array([mission.arena.x, mission.arena.y], dtype=float),
        noise,
        np.array([*stds, fastest_mps], dtype=float) ** 2,
        (noise > 0) | (np.array([*speeds, fastest_mps]) > _STATIC_SPEED_MPS),
        np.array([*(target.bound_by_walls for target in targets), True])
        & mission.arena.has_obstacles,
        floor_of(mission),
    )


@lean_subroutine
def kind(ids: IntArray, row: int) -> int:
    """An index from the end, as a listed target's id is."""
    return int(min(ids[row], 0) + FOUND)


@lean_subroutine
def level_of(agility: FloatArray) -> int:
    """A high quantile of the levels of process noise. Zero for a track that does not learn."""
    above = 0.0
    for level in range(LEVELS - 1, 0, -1):
        above += agility[level]
        if above > 1 - _QUANTILE:
            return level
    return 0


@lean_subroutine
def process_noise(tracks: Tracks, dynamics: Dynamics, row: int) -> float:
    given = dynamics.given_noise[kind(tracks.ids, row)]
    return float(given * LEVEL_RATIO ** level_of(tracks.agility[row]))


@lean_subroutine
def is_bound(tracks: Tracks, dynamics: Dynamics, row: int) -> bool:
    """A tentative track is not worth tracing among walls."""
    return bool(dynamics.bound[kind(tracks.ids, row)] and tracks.confirmed[row])


@compiled
def of_each_row(tracks: Tracks, dynamics: Dynamics) -> tuple[FloatArray, BoolArray]:
    """The process noise, and whether walls bind it."""
    noises, bound = np.empty(len(tracks.ids)), np.empty(len(tracks.ids), dtype=np.bool_)
    for row in range(len(noises)):
        noises[row] = process_noise(tracks, dynamics, row)
        bound[row] = is_bound(tracks, dynamics, row)
    return noises, bound
