"""How far apart robots stay. Distances are between centres, altitude included."""

import math

from resilient_planner.model.mission import Mission, Robot

# Plans may pass at exactly min_separation. Pilots keep less, or ordinary tracking error would make
# them give way.
_SEPARATION_SHARE = 0.75
_BUFFER_M = 0.04


def least_distance_m(mission: Mission, first: Robot, second: Robot) -> float:
    """What the two must never come within: no contact, and most of `min_separation`."""
    return max(_SEPARATION_SHARE * mission.min_separation_m, first.radius_m + second.radius_m)


def avoidance_distance_m(mission: Mission, first: Robot, second: Robot) -> float:
    """What their pilots keep; 0 for two points that may meet."""
    least_m = least_distance_m(mission, first, second)
    return least_m + _BUFFER_M if least_m else 0.0


def separation_for_m(contact_m: float) -> float:
    """The `min_separation` at which pilots give way only just before contact, rounded up."""
    return math.ceil(100 * contact_m / _SEPARATION_SHARE - 1e-6) / 100


def avoids_others(mission: Mission) -> bool:
    return bool(mission.min_separation_m or any(robot.radius_m for robot in mission.robots))


def horizontal_m(distance_m: float, rise_m: float) -> float:
    """The horizontal part of a distance that must be kept, given a difference in height."""
    return 0.0 if abs(rise_m) >= distance_m - 1e-9 else math.sqrt(distance_m**2 - rise_m**2)
