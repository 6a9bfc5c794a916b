"""MAVROS's message types, or an error that says how to install them."""

from resilient_planner.model.errors import InputError

try:
    from geographic_msgs.msg import GeoPoint, GeoPointStamped
    from mavros_msgs.msg import (
        ExtendedState,
        PositionTarget,
        State,
        StatusEvent,
        StatusText,
        SysStatus,
    )
    from mavros_msgs.srv import CommandBool, CommandLong, CommandTOL, ParamPull, SetMode
except ImportError as error:
    raise InputError(
        f"{error.name} is missing or too old: sudo apt install ros-$ROS_DISTRO-mavros-extras"
    ) from error

__all__ = [
    "CommandBool",
    "CommandLong",
    "CommandTOL",
    "ExtendedState",
    "GeoPoint",
    "GeoPointStamped",
    "ParamPull",
    "PositionTarget",
    "SetMode",
    "State",
    "StatusEvent",
    "StatusText",
    "SysStatus",
]
