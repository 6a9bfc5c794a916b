"""What a plan may do that starts too near an obstacle, or outside the arena.

Tracking error puts real robots there. Such a plan must get no nearer and no further out than it
starts, and should regain its clearance.
"""

from typing import NamedTuple

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.outlines import outline_distances
from resilient_planner.planning.precompute.motion_primitives import primitives_of

_STEPS_TO_TURN_AWAY = 3
_REGAINED_STRIDES_PER_STEP = 0.2
_ROUNDING_M = 1e-6


class Allowance(NamedTuple):
    clearance_m: float
    """The least distance from obstacles."""
    outside_m: float
    """The greatest distance beyond the arena's edge, along an axis."""


def allowance(mission: Mission, robot: Robot, start: Pose, clearance_m: float) -> Allowance:
    """`clearance_m` and the arena's edge, eased as far as this start needs."""
    arena, (x, y, _) = mission.arena, start
    # The kernels widen a curved step by its bulge, at its first point too.
    slack_m = float(primitives_of(robot, mission.step_s).bulges[:, 0].max()) + _ROUNDING_M
    outside_m = max(arena.x[0] - x, x - arena.x[1], arena.y[0] - y, y - arena.y[1])
    if arena.has_obstacles and _cell_clearance_m(mission, start) < clearance_m + slack_m:
        here_m = float(outline_distances(arena, x, y).min(initial=np.inf))
        clearance_m = min(clearance_m, max(here_m - slack_m, 0.0))
    return Allowance(float(clearance_m), outside_m + slack_m if outside_m > 0 else 0.0)


def regained_m(mission: Mission, robot: Robot) -> FloatArray:
    """(T,): how much of a lacking distance is to be won back by each step."""
    steps = np.maximum(np.arange(mission.horizon) - _STEPS_TO_TURN_AWAY, 0)
    return steps * _REGAINED_STRIDES_PER_STEP * primitives_of(robot, mission.step_s).stride_m


def _cell_clearance_m(mission: Mission, pose: Pose) -> float:
    """A quick lower bound."""
    field = mission.arena.clearance_field
    column, row = (int((pose[axis] - field.origin[axis]) // field.cell_m) for axis in (0, 1))
    rows, columns = field.clearance_m.shape
    return float(field.clearance_m[row, column]) if 0 <= row < rows and 0 <= column < columns else 0
