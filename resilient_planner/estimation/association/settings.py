"""What the compiled filter needs of a mission, when detections are in doubt."""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.association.lifecycle import ids_per_step
from resilient_planner.estimation.association.undetected import Grid, grid_of
from resilient_planner.estimation.dynamics import Dynamics, dynamics_of
from resilient_planner.estimation.particles import Draws
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

# The chance that a listed target is nowhere near its track, or that the team is wrong to expect no
# unlisted target somewhere. It lets a run of detections start a track wherever that is.
_ASTRAY = 0.03


class Settings(NamedTuple):
    dynamics: Dynamics
    numbers: Draws
    grid: Grid
    cells: FloatArray
    """(2, C): the centres of the grid."""
    listed: int
    ids_per_step: int
    exit_chance: float
    astray: float
    """Per m²: the chance that a listed target is there, though its track is nowhere near."""
    least_novelty: float
    widest_m2: float
    """Of a found track."""


def settings_of(mission: Mission) -> Settings:
    dynamics, grid = dynamics_of(mission), grid_of(mission)
    astray = _ASTRAY / float(np.ptp(dynamics.bounds, axis=1).prod())
    return Settings(
        dynamics,
        particles.draws(),
        grid,
        np.ascontiguousarray(grid.centres.T),
        listed=len(mission.targets),
        ids_per_step=ids_per_step(mission),
        exit_chance=float(mission.unlisted.exit_chance) if mission.unlisted else 0.0,
        astray=astray,
        least_novelty=astray * (1.0 if mission.unlisted else _ASTRAY),
        widest_m2=2.0 * max(robot.sensor.range_m for robot in mission.robots) ** 2,
    )
