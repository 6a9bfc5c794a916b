"""Other bodies: which are near a robot, and where it can take off and land."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resilient_planner.flight.kinematics import FAR, ControlEnvelope, Fix
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.spacing import avoidance_distance_m, horizontal_m

_VELOCITY_BASELINE_S = 0.08
_VELOCITY_MEMORY_S = 0.5
# About as long as a robot goes on once its pose is lost.
_LONGEST_PREDICTION_S = 0.4
# A body that is higher by less than this is on the same level.
_LEVEL_M = 0.25
# A robot that is not being watched is allowed this many times the speed that it should have.
_SPEED_RESERVE = 1.5
# `landing_spot` looks this many pad spacings away.
_LANDING_PADS = 4.0


@dataclass(slots=True)
class _Body:
    is_robot: bool
    time_s: float
    position: complex
    height_m: float
    earlier_s: float
    earlier_position: complex
    velocity: complex = 0j

    def position_at(self, time_s: float) -> complex:
        elapsed_s = min(max(time_s - self.time_s, 0.0), _LONGEST_PREDICTION_S)
        return self.position + self.velocity * elapsed_s


class Surroundings:
    """A body that is no longer seen is taken to stand where it last was."""

    def __init__(self, mission: Mission, robot: str, pad_spacing_m: float) -> None:
        self._arena = mission.arena
        own = mission.robot_by_name[robot]
        self._distances_m = {
            other.name: avoidance_distance_m(mission, own, other) for other in mission.robots
        }
        self._widest_m = max(self._distances_m.values())
        self._mission = mission
        self._radius_m = own.radius_m
        self._pad_spacing_m = pad_spacing_m
        self._bodies: dict[str, _Body] = {}

    @cached_property
    def _fastest_plan_m_s(self) -> float:
        mission = self._mission
        return max(ControlEnvelope.of(robot, mission.step_s).speed_m_s for robot in mission.robots)

    def clear(self) -> None:
        self._bodies.clear()

    def observe(self, name: str, fix: Fix, received_s: float, is_robot: bool = True) -> None:
        """Its stamp is from another computer's clock, and is ignored.

        Bodies other than robots matter only to take-off and landing.
        """
        if fix.is_finite:
            self.observe_all([(name, received_s, fix.position, fix.height_m)], is_robot)

    def observe_all(
        self, seen: Iterable[tuple[str, float, complex, float]], is_robot: bool = True
    ) -> list[str]:
        """Rows of name, time, position and height. Return the names whose numbers are sound."""
        bodies, names = self._bodies, []
        for name, received_s, position, height_m in seen:
            if not abs(position.real) + abs(position.imag) + abs(height_m) + abs(received_s) < FAR:
                continue
            names.append(name)
            if (body := bodies.get(name)) is None:
                bodies[name] = _Body(is_robot, received_s, position, height_m, received_s, position)
                continue
            body.time_s, body.position, body.height_m = received_s, position, height_m
            elapsed_s = received_s - body.earlier_s
            # One pose may come by two ways, a moment apart.
            if not -_VELOCITY_BASELINE_S < elapsed_s <= _VELOCITY_MEMORY_S:
                body.earlier_s, body.earlier_position, body.velocity = received_s, position, 0j
            elif elapsed_s >= _VELOCITY_BASELINE_S:
                body.velocity = (position - body.earlier_position) / elapsed_s
                body.earlier_s, body.earlier_position = received_s, position
        return names

    def robots(self) -> dict[str, Fix]:
        """Where each other robot was last seen."""
        return {
            name: Fix(body.time_s, body.position, body.height_m)
            for name, body in self._bodies.items()
            if body.is_robot
        }

    def neighbours(
        self, position: complex, height_m: float, now_s: float, reach_m: Callable[[float], float]
    ) -> Iterator[tuple[str, complex, float, complex]]:
        """Each robot on about this level: name, direction, the free space between, and velocity.

        One may be left out if the free space exceeds `reach_m` of its speed, which must not fall.
        """
        if not self._bodies:
            return
        fastest_m_s = max([abs(body.velocity) for body in self._bodies.values()])
        far_m = self._widest_m + reach_m(fastest_m_s) + fastest_m_s * _LONGEST_PREDICTION_S
        for name, body in self._bodies.items():
            if abs(body.position - position) > far_m:
                continue
            kept_m = horizontal_m(self._distances_m.get(name, 0.0), body.height_m - height_m)
            if kept_m and (offset := body.position_at(now_s) - position):
                is_fresh = now_s - body.time_s <= _VELOCITY_MEMORY_S
                yield name, offset / abs(offset), abs(offset) - kept_m, body.velocity * is_fresh

    def may_ignore_s(
        self, name: str, position: complex, speed_m_s: float, reach_m: Callable[[float], float]
    ) -> float:
        """For how long a robot that was just seen cannot matter to one at `position`.

        That one goes no faster than `speed_m_s`. `reach_m` is as for `neighbours`.
        """
        body = self._bodies[name]
        theirs_m_s = _SPEED_RESERVE * max(speed_m_s, self._fastest_plan_m_s, abs(body.velocity))
        far_m = self._widest_m + reach_m(theirs_m_s) + theirs_m_s * _LONGEST_PREDICTION_S
        spare_m = abs(body.position - position) - max(far_m, _LANDING_PADS * self._pad_spacing_m)
        # Its velocity must be known again by the time that it matters.
        spare_s = spare_m / (speed_m_s + theirs_m_s) - 2 * _VELOCITY_BASELINE_S
        return min(max(spare_s, 0.0), _LONGEST_PREDICTION_S)

    def body_in_column(self, position: complex, bottom_m: float, top_m: float) -> str | None:
        """Who is too near the vertical line through `position`, between two heights."""
        for name, body in self._bodies.items():
            within = bottom_m - _LEVEL_M <= body.height_m <= top_m + _LEVEL_M
            if within and abs(body.position - position) < self._pad_spacing_m:
                return name
        return None

    def landing_spot(self, own: Fix) -> complex | None:
        """The nearest place in straight reach with nobody above or below it, and room to spare."""
        spacing_m = self._pad_spacing_m
        others = [body.position for body in self._bodies.values()]
        for ring in range(1, 9):
            for sector in range(16):
                spot = own.position + cmath.rect(ring * spacing_m / 3, sector * math.tau / 16)
                is_free = all(abs(spot - other) >= 1.25 * spacing_m for other in others)
                if is_free and self._can_reach(own, spot):
                    return spot
        return None

    def _can_reach(self, own: Fix, spot: complex) -> bool:
        stops = [own.position + (spot - own.position) * share / 20 for share in range(1, 21)]
        for body in self._bodies.values():
            is_level = abs(body.height_m - own.height_m) < self._pad_spacing_m
            least_m = min(self._pad_spacing_m, abs(body.position - own.position))
            if is_level and any(abs(body.position - stop) < least_m for stop in stops):
                return False
        way = _points(stops)
        return bool(
            self._arena.contains(way[-1])
            and (self._arena.clearance(way) > self._radius_m).all()
            and self._arena.in_view(way[0], way[-1:])[0]
        )


def _points(positions: list[complex]) -> FloatArray:
    return np.array([(position.real, position.imag) for position in positions])
