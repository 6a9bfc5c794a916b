"""The scenario's keys for real robots and for safety."""

import math
from typing import Literal

from pydantic import Field

from resilient_planner.flight.mocap import MocapFrame
from resilient_planner.scenario.section import NonNegative, Positive, Section


class Autopilot(Section):
    """A flight controller, reached through MAVROS."""

    kind: Literal["px4", "ardupilot"]
    """The firmware. VOXL boards run px4."""
    url: str = Field(min_length=1, max_length=500)
    """MAVROS's fcu_url, such as udp://127.0.0.1:14551@ or /dev/ttyACM0:57600."""
    system_id: int = Field(ge=1, le=255)
    """The vehicle's MAVLink system id. Each vehicle needs its own."""
    unchecked_parameters: tuple[str, ...] | None = None
    """Names of autopilot parameters whose values the preflight check is to accept as they are."""


class Limits(Section):
    """What a robot's pilot never exceeds."""

    max_speed: Positive | None = None
    """Horizontal, in m/s. Default: 1.5 times the fastest control, and at least 0.3."""
    max_turn_rate: Positive | None = None
    """In rad/s. Default: 1.5 times the fastest turn, and at least 1."""
    max_acceleration: Positive | None = None
    """In m/s². Default: none in simulation; with mocap_body, autopilot, cmd_vel or pose_from, 1.5
    times what the controls need, and at least 2."""
    max_climb: Positive = 0.5
    """Vertical speed of a quadrotor, up or down, in m/s."""


class Safety(Section):
    """The geofence and the time-outs."""

    geofence_margin: NonNegative | None = None
    """Metres beyond the arena's edge at which a robot is landed. Default: 0.3 more than an arc
    between two steps can overshoot the edge."""
    ceiling: Positive | None = None
    """Height in metres above which a quadrotor is landed. Default: 0.75 above the highest."""
    max_path_error: Positive | None = None
    """Metres from its plan at which a robot holds until it has a new one. Default: 0.5, or more if
    the acceleration limit calls for it."""
    pose_timeout: float = Field(0.3, ge=0.05, le=5)
    """Seconds without a pose after which the robot holds."""
    blind_hold: NonNegative = Field(1.5, le=60)
    """Seconds of holding without a pose, or without a link to the autopilot, before landing."""
    hold_timeout: NonNegative = Field(10.0, le=3600)
    """Seconds of holding with an expired plan before landing."""


class Mocap(Section):
    """The motion-capture system, and how its frame relates to the arena's."""

    server: str = Field("127.0.0.1", min_length=1, max_length=255)
    """Address of the VRPN server."""
    port: int = Field(3883, ge=1, le=65535)
    """Port of the VRPN server."""
    up: Literal["z", "y"] = "z"
    """The system's vertical axis. With y, its (x, y, z) is read as (x, -z, y)."""
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Where the arena's origin lies in the system's frame, in metres, after `up` is applied."""
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    """Direction of the arena's x axis in the system's frame, counter-clockwise."""
    rate: float = Field(40.0, ge=30, le=50)
    """Poses passed on per second."""
    max_jump: Positive = 0.3
    """Metres that a pose may move beyond what the body's speed explains."""
    drop_repeats: bool = True
    """Whether a pose that repeats exactly counts as frozen. Turn it off only for a system that
    smooths a resting body's pose to a constant."""


def mocap_frame(mocap: Mocap) -> MocapFrame:
    return MocapFrame(mocap.up == "y", mocap.origin, math.radians(mocap.yaw_deg))
