"""What a pilot can be doing, and how it turns an order down."""

from enum import Enum

# The reasons for a landing that are no fault.
MISSION_OVER = "the mission is over"
TOLD_TO_LAND = "told to land"
SHUTTING_DOWN = "its pilot is shutting down"
# The reason in the state ARMING, once nothing is left to do but climb.
ARMED = "armed, and waiting for the team"
# Begins a reason that needs a person at once.
ALARM = "ALARM: "


class State(str, Enum):
    """As described in PilotStatus.msg."""

    IDLE = "idle"
    ARMING = "arming"
    TAKING_OFF = "taking_off"
    READY = "ready"
    FOLLOWING = "following"
    HOLDING = "holding"
    LANDING = "landing"
    YIELDED = "yielded"
    STOPPED = "stopped"


UNDER_WAY = (State.ARMING, State.TAKING_OFF, State.READY, State.FOLLOWING, State.HOLDING)


class RefusedError(Exception):
    """An operator's command that cannot be obeyed. The message says why."""
