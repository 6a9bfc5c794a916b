"""Between pose messages and the flight logic's types."""

import math

from geometry_msgs.msg import PoseStamped

from resilient_planner.flight.kinematics import Fix
from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.rotations import yaw_of


def fix_of(message: PoseStamped) -> Fix:
    """The fix is not finite if the orientation is no rotation, as in an unfilled message."""
    position, turn = message.pose.position, message.pose.orientation
    is_rotation = 0.9 < math.hypot(turn.x, turn.y, turn.z, turn.w) < 1.1
    return Fix(
        seconds_of(message.header.stamp),
        complex(position.x, position.y),
        position.z,
        yaw_of(turn) if is_rotation else math.nan,
    )
