"""Reciprocal collision avoidance by buffered Voronoi cells.

Zhou, Wang, Bandyopadhyay and Schwager, "Fast, On-line Collision Avoidance for Dynamic Vehicles
Using Buffered Voronoi Cells" (2017). Each robot owns its half of the free space towards each other
robot, and moves no faster towards the border than lets it stop there. Two robots that do so cannot
meet, and need nothing but each other's poses. The velocity that is sent is the nearest one to the
wanted velocity that keeps these limits. A robot that is blocked turns to its right.
"""

import cmath
import math
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

from resilient_planner.flight.kinematics import Setpoint, clamped, dot
from resilient_planner.flight.rules import COMMAND_S, FlightRules
from resilient_planner.flight.surroundings import Surroundings
from resilient_planner.flight.walls import Walls
from resilient_planner.model.mission import Mission

_ROUNDING_M_S = 1e-9
_LEAST_WALL_DISTANCE_M = 0.01
# With less than these shares of the wanted speed left, it steps aside; it counts as stopped.
_BLOCKED_SHARE, _STOPPED_SHARE = 0.4, 0.1
_SLOWEST_M_S = 0.1
_RIGHT_TURN = cmath.rect(1.0, -math.radians(70))
_TURN_GAIN_PER_S = 4.0
_SWERVE_SHARE = 0.35
_AIM_OFF_SHARE = 0.5
OBSTACLE = "an obstacle"


class Limit(NamedTuple):
    """The half-plane of velocities v with v·direction ≤ speed."""

    direction: complex
    speed_m_s: float
    cause: str

    def excess(self, velocity: complex) -> float:
        return dot(velocity, self.direction) - self.speed_m_s


def nearest_allowed(wanted: complex, limits: list[Limit]) -> complex:
    """No limit's speed is negative, so standing still is always allowed."""
    candidates = [wanted, 0j, *(wanted - each.excess(wanted) * each.direction for each in limits)]
    for first, second in combinations(limits, 2):
        if abs(sine := dot(1j * first.direction, second.direction)) > 1e-6:
            corner = second.speed_m_s * first.direction - first.speed_m_s * second.direction
            candidates.append(1j * corner / sine)
    candidates.sort(key=lambda velocity: abs(velocity - wanted))
    return next(v for v in candidates if all(each.excess(v) <= _ROUNDING_M_S for each in limits))


class Avoidance:
    def __init__(
        self, mission: Mission, robot: str, rules: FlightRules, surroundings: Surroundings
    ) -> None:
        self.gives_way_to = ""
        """What changed the last velocity, if anything did."""
        self.is_stopped = False
        """Whether that left the robot next to no speed."""
        self._rules, self._surroundings = rules, surroundings
        self._stopping_m = self._coasting_m(rules.max_speed_m_s) + rules.max_speed_m_s * COMMAND_S
        self._radius_m = max(mission.robot_by_name[robot].radius_m, _LEAST_WALL_DISTANCE_M)
        self.walls = Walls(
            mission.arena, max(self._radius_m + self._stopping_m, 2 * rules.max_path_error_m)
        )
        self._forward_m_s = 0.0
        """Its speed as it began to pass. Negative for one that was reversing."""
        self._velocity = 0j
        """What the robot's own velocity should be by now, given its lag."""

    def note_command(self, velocity: complex, duration_s: float) -> None:
        """Call it at every update, with the velocity that has been in force."""
        lag_s = self._rules.lag_s
        kept = math.exp(-duration_s / lag_s) if lag_s else 0.0
        self._velocity = velocity + kept * (self._velocity - velocity)

    def may_ignore_s(self, robot: str, setpoint: complex, measured: complex) -> float:
        """For how long a robot that was just seen is sure to set no limit."""
        reach_m = partial(self._reach_m, abs(setpoint - measured) + self._rules.max_path_error_m)
        return self._surroundings.may_ignore_s(robot, measured, self._rules.max_speed_m_s, reach_m)

    def limited(
        self, wanted: Setpoint, aim: complex, measured: complex, now_s: float, is_on_plan: bool
    ) -> tuple[complex, float]:
        """The velocity and turn rate to use.

        `wanted` has the pose that is steered from. `aim` is the velocity that it would want if it
        could move sideways.
        """
        limits = self._limits_of_robots(wanted, measured, now_s)
        # Once it has turned aside, its plan must not turn it back before it is past.
        is_passing = self.gives_way_to not in ("", OBSTACLE) and _worst(limits, [aim])
        headings = [aim] if is_passing else self._headings(wanted)
        # A plan is known to clear the obstacles, and may graze them.
        if not is_on_plan or _worst(limits, headings):
            limits += self._limits_of_walls(wanted, measured)
        worst = _worst(limits, headings)
        self.gives_way_to, self.is_stopped = worst.cause if worst else "", False
        if worst is None:
            return wanted.velocity, wanted.turn_rate_rad_s
        limits += self._limits_of_geofence(wanted, measured)
        aim = aim if is_passing else wanted.velocity
        speed_m_s = abs(aim)
        velocity = nearest_allowed(aim, limits)
        if abs(velocity) < _BLOCKED_SHARE * speed_m_s and worst.cause != OBSTACLE:
            velocity = max(velocity, nearest_allowed(aim * _RIGHT_TURN, limits), key=abs)
        turn_rate = wanted.turn_rate_rad_s
        if not self._rules.moves_sideways:
            # Aimed along the border, it would turn ever nearer to it and never be free to roll.
            velocity -= _AIM_OFF_SHARE * abs(velocity) * worst.direction
            if is_passing:
                rolling = cmath.rect(
                    math.copysign(abs(velocity), self._forward_m_s), wanted.yaw_rad
                )
                wanted = replace(wanted, velocity=rolling, turn_rate_rad_s=0.0)
            else:
                self._forward_m_s = wanted.body_velocity.real
            velocity, turn_rate = self._as_unicycle(wanted, velocity, limits)
        self.is_stopped = speed_m_s > _SLOWEST_M_S and abs(velocity) < _STOPPED_SHARE * speed_m_s
        return velocity, turn_rate

    def _as_unicycle(
        self, wanted: Setpoint, allowed: complex, limits: list[Limit]
    ) -> tuple[complex, float]:
        """Turn towards the allowed velocity, and roll only as fast as the limits let it."""
        share, turn_rate = _allowed_share(limits, self._headings(wanted)), wanted.turn_rate_rad_s
        if min(abs(allowed), abs(wanted.velocity)) > _ROUNDING_M_S:
            swerve = _TURN_GAIN_PER_S * cmath.phase(allowed / wanted.velocity)
            turn_rate = clamped(share * turn_rate + swerve, self._rules.max_turn_rate_rad_s)
        turning = Setpoint(wanted.position, 0.0, 0.0, wanted.velocity, 0.0, turn_rate)
        return wanted.velocity * _allowed_share(limits, self._headings(turning)), turn_rate

    def _headings(self, wanted: Setpoint) -> list[complex]:
        """The wanted velocity; for a wheeled robot that lags, also as it will have turned."""
        lag_s = self._rules.lag_s
        if self._rules.moves_sideways or not lag_s:
            return [wanted.velocity]
        turned = cmath.rect(1.0, wanted.turn_rate_rad_s * (lag_s + COMMAND_S))
        return [wanted.velocity, wanted.velocity * turned]

    def _limits_of_robots(self, wanted: Setpoint, measured: complex, now_s: float) -> list[Limit]:
        lead_m, limits = abs(wanted.position - measured), []
        reach_m = partial(self._reach_m, lead_m)
        neighbours = self._surroundings.neighbours(measured, wanted.height_m, now_s, reach_m)
        for name, direction, free_m, velocity in neighbours:
            # The other robot needs room to stop too. It is taken to brake as this one does.
            room_m = (free_m - self._coasting_m(_closing_m_s(velocity, -direction))) / 2
            if room_m < self._stopping_m + lead_m:
                limits.append(self._limit(wanted, measured, direction, room_m, name))
        return limits

    def _reach_m(self, lead_m: float, speed_m_s: float) -> float:
        """The free space beyond which a robot of that speed sets no limit."""
        return 2 * (self._stopping_m + lead_m) + self._coasting_m(speed_m_s)

    def _coasting_m(self, speed_m_s: float) -> float:
        return speed_m_s * (self._rules.lag_s + speed_m_s / (2 * self._rules.max_acceleration_m_s2))

    def _limits_of_walls(self, wanted: Setpoint, measured: complex) -> list[Limit]:
        limits = [
            self._limit(wanted, measured, direction, distance_m - self._radius_m, OBSTACLE)
            for direction, distance_m in self.walls.nearest_points(measured)
            if distance_m - self._radius_m < self._stopping_m
        ]
        # A map's ragged wall has many pieces. The nearest in each direction stands for the rest.
        by_sector = {
            round(cmath.phase(each.direction) * 8 / math.pi): each
            for each in sorted(limits, key=lambda each: -each.speed_m_s)
        }
        return list(by_sector.values())

    def _limits_of_geofence(self, wanted: Setpoint, measured: complex) -> list[Limit]:
        fence, x, y = self._rules.geofence, measured.real, measured.imag
        sides = {-1: x - fence.x[0], 1: fence.x[1] - x, -1j: y - fence.y[0], 1j: fence.y[1] - y}
        return [
            self._limit(wanted, measured, direction, distance_m - 0.2, OBSTACLE)
            for direction, distance_m in sides.items()
            if distance_m < self._stopping_m + 0.2
        ]

    def _limit(
        self, wanted: Setpoint, measured: complex, direction: complex, room_m: float, cause: str
    ) -> Limit:
        # It goes on that far in any case: by its lag, and as an autopilot pulls it to the setpoint.
        room_m -= self._rules.lag_s * _closing_m_s(self._velocity, direction)
        room_m = max(room_m - max(dot(wanted.position - measured, direction), 0.0), 0.0)
        if not self._rules.has_inertia:
            return Limit(direction, room_m / COMMAND_S, cause)
        braking = self._rules.max_acceleration_m_s2
        reaction_m_s = braking * COMMAND_S
        speed_m_s = math.sqrt(reaction_m_s**2 + 2 * braking * room_m) - reaction_m_s
        return Limit(direction, speed_m_s, cause)


def _closing_m_s(velocity: complex, direction: complex) -> float:
    """Its speed in a direction, allowing for a turn that way before it has stopped."""
    return min(max(dot(velocity, direction) + _SWERVE_SHARE * abs(velocity), 0.0), abs(velocity))


def _worst(limits: list[Limit], velocities: list[complex]) -> Limit | None:
    """The limit that is exceeded most, if any is."""
    worst, most_m_s = None, _ROUNDING_M_S
    for limit in limits:
        if (excess_m_s := max(map(limit.excess, velocities))) > most_m_s:
            worst, most_m_s = limit, excess_m_s
    return worst


def _allowed_share(limits: list[Limit], velocities: list[complex]) -> float:
    approaches = ((each, dot(v, each.direction)) for each in limits for v in velocities)
    return min([1.0, *(each.speed_m_s / speed for each, speed in approaches if speed > 1e-9)])
