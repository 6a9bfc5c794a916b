"""`pilot/teammates`: where a pilot last saw each robot, for its own planner."""

import math
from array import array
from collections.abc import Mapping

from std_msgs.msg import Float64MultiArray

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.mission import Mission
from resilient_planner.planning.problem import StandingRobot

TOPIC = "pilot/teammates"
_UNSEEN = Fix(0.0, complex(math.nan, math.nan))


def teammates_message(mission: Mission, seen: Mapping[str, Fix]) -> Float64MultiArray:
    """x, y and z of each robot, in the scenario's order; not a number if it is unknown."""
    data = array("d")
    for name in mission.robot_by_name:
        fix = seen.get(name, _UNSEEN)
        data.extend((fix.position.real, fix.position.imag, fix.height_m))
    return Float64MultiArray(data=data)


def teammates_of(mission: Mission, message: Float64MultiArray) -> dict[str, StandingRobot]:
    data = message.data
    rows = zip(mission.robot_by_name, data[::3], data[1::3], data[2::3], strict=False)
    return {
        name: StandingRobot(name, x, y, z) for name, x, y, z in rows if math.isfinite(x + y + z)
    }
