"""What the compiled filter needs of a mission, when detections are in doubt."""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.association.lifecycle import ids_per_step
from resilient_planner.estimation.association.reading import clutter_of
from resilient_planner.estimation.association.undetected import Grid, grid_of
from resilient_planner.estimation.dynamics import Dynamics, dynamics_of
from resilient_planner.estimation.particles import Draws
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

# The chance that a listed target is nowhere near its track, or that the team is wrong to expect no
# unlisted target somewhere. It lets a run of detections start a track wherever that is.
_ASTRAY = 0.03
# A tentative track ends below this chance, or below this share of the least that it starts with.
_LEAST_EXISTENCE, _LEAST_START_SHARE = 1e-3, 0.2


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
    least_existence: float
    widest_m2: float
    """Of a found track."""


def settings_of(mission: Mission) -> Settings:
    dynamics, grid = dynamics_of(mission), grid_of(mission)
    astray = _ASTRAY / float(np.ptp(dynamics.bounds, axis=1).prod())
    least_novelty = astray * (1.0 if mission.unlisted else _ASTRAY)
    unnamed = least_novelty + len(mission.targets) * astray
    # In a large arena or in dense clutter, one detection is next to no evidence.
    least_start = min(
        robot.sensor.detection_probability
        * (astray if robot.labelled else unnamed)
        / clutter_of(mission, robot)
        for robot in mission.robots
    )
    return Settings(
        dynamics,
        particles.draws(),
        grid,
        np.ascontiguousarray(grid.centres.T),
        listed=len(mission.targets),
        ids_per_step=ids_per_step(mission),
        exit_chance=float(mission.unlisted.exit_chance) if mission.unlisted else 0.0,
        astray=astray,
        least_novelty=least_novelty,
        least_existence=min(_LEAST_EXISTENCE, _LEAST_START_SHARE * least_start),
        widest_m2=2.0 * max(robot.sensor.range_m for robot in mission.robots) ** 2,
    )
