"""What a pilot can be doing, and how it turns an order down."""

from enum import Enum

# The reasons for a landing or a hold that are no fault.
MISSION_OVER = "the mission is over"
TOLD_TO_LAND = "told to land"
SHUTTING_DOWN = "its pilot is shutting down"
HELD_BY_OPERATOR = "held by the operator"
BY_ORDER = (MISSION_OVER, TOLD_TO_LAND, SHUTTING_DOWN, HELD_BY_OPERATOR)
# The reasons for a hold that a new plan would end finish with one of these.
WAITS_FOR_A_PLAN, IN_THE_WAY = "waits for a new one", "is in the way"
PLAN_EXPIRED = "the plan has expired"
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


def is_parked(state: str, reason: str) -> bool:
    """Whether a pilot would not follow even a good plan now."""
    if state == State.HOLDING:
        return not reason.endswith((WAITS_FOR_A_PLAN, IN_THE_WAY, PLAN_EXPIRED))
    return state not in (State.READY, State.FOLLOWING)


class RefusedError(Exception):
    """An operator's command that cannot be obeyed. The message says why."""
