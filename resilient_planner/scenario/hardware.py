"""The scenario's keys for real robots."""

from typing import Literal

from pydantic import Field

from resilient_planner.scenario.section import Section


class Autopilot(Section):
    kind: Literal["px4", "ardupilot"]
    url: str
    """MAVROS's fcu_url."""
    system_id: int = Field(ge=1, le=255)


class Limits(Section):
    """What a robot's pilot never exceeds."""


class Safety(Section):
    """The geofence and the time-outs."""


class Mocap(Section):
    """How the motion-capture system's frame relates to the arena's."""
