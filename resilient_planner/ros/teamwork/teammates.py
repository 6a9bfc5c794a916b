"""`pilot/teammates`: where a pilot last saw each robot, for its own planner."""

import math
from collections.abc import Mapping

from geometry_msgs.msg import Point, Pose, PoseArray

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.mission import Mission
from resilient_planner.planning.problem import StandingRobot

TOPIC = "pilot/teammates"
_UNSEEN = Fix(0.0, complex(math.nan, math.nan))


def teammates_message(mission: Mission, seen: Mapping[str, Fix]) -> PoseArray:
    """A pose for each robot, in the scenario's order; not a number if it is unknown."""
    fixes = (seen.get(name, _UNSEEN) for name in mission.robot_by_name)
    points = (Point(x=fix.position.real, y=fix.position.imag, z=fix.height_m) for fix in fixes)
    return PoseArray(poses=[Pose(position=point) for point in points])


def teammates_of(mission: Mission, message: PoseArray) -> dict[str, StandingRobot]:
    points = zip(mission.robot_by_name, (pose.position for pose in message.poses), strict=False)
    return {
        name: StandingRobot(name, point.x, point.y, point.z)
        for name, point in points
        if math.isfinite(point.x + point.y + point.z)
    }
