"""Other bodies: which are near a robot, and where it can take off and land."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.spacing import avoidance_distance_m, horizontal_m

_VELOCITY_BASELINE_S = 0.08
_VELOCITY_MEMORY_S = 0.5
# About as long as a robot goes on once its pose is lost.
_LONGEST_PREDICTION_S = 0.4
# A body that is higher by less than this is on the same level.
_LEVEL_M = 0.25


@dataclass
class _Body:
    is_robot: bool
    fix: Fix
    earlier: Fix
    velocity: complex = 0j

    def position_at(self, time_s: float) -> complex:
        elapsed_s = min(max(time_s - self.fix.time_s, 0.0), _LONGEST_PREDICTION_S)
        return self.fix.position + self.velocity * elapsed_s


class Surroundings:
    """A body that is no longer seen is taken to stand where it last was."""

    def __init__(self, mission: Mission, robot: str, pad_spacing_m: float) -> None:
        self._arena = mission.arena
        own = mission.robot_by_name[robot]
        self._distances_m = {
            other.name: avoidance_distance_m(mission, own, other) for other in mission.robots
        }
        self._radius_m = own.radius_m
        self._pad_spacing_m = pad_spacing_m
        self._bodies: dict[str, _Body] = {}

    def clear(self) -> None:
        self._bodies.clear()

    def observe(self, name: str, fix: Fix, received_s: float, is_robot: bool = True) -> None:
        """Its stamp is from another computer's clock, and is ignored.

        Bodies other than robots matter only to take-off and landing.
        """
        if not fix.is_finite:
            return
        fix = Fix(received_s, fix.position, fix.height_m, fix.yaw_rad)
        body = self._bodies.setdefault(name, _Body(is_robot, fix, fix))
        body.fix = fix
        elapsed_s = fix.time_s - body.earlier.time_s
        if not 0 <= elapsed_s <= _VELOCITY_MEMORY_S:
            body.earlier, body.velocity = fix, 0j
        elif elapsed_s >= _VELOCITY_BASELINE_S:
            body.velocity = (fix.position - body.earlier.position) / elapsed_s
            body.earlier = fix

    def robots(self) -> dict[str, Fix]:
        """Where each other robot was last seen."""
        return {name: body.fix for name, body in self._bodies.items() if body.is_robot}

    def neighbours(
        self, position: complex, height_m: float, now_s: float
    ) -> Iterator[tuple[str, complex, float, complex]]:
        """Each robot on about this level: name, direction, the free space between, and velocity."""
        for name, body in self._bodies.items():
            kept_m = horizontal_m(self._distances_m.get(name, 0.0), body.fix.height_m - height_m)
            if kept_m and (offset := body.position_at(now_s) - position):
                is_fresh = now_s - body.fix.time_s <= _VELOCITY_MEMORY_S
                yield name, offset / abs(offset), abs(offset) - kept_m, body.velocity * is_fresh

    def body_in_column(self, position: complex, bottom_m: float, top_m: float) -> str | None:
        """Who is too near the vertical line through `position`, between two heights."""
        for name, body in self._bodies.items():
            within = bottom_m - _LEVEL_M <= body.fix.height_m <= top_m + _LEVEL_M
            if within and abs(body.fix.position - position) < self._pad_spacing_m:
                return name
        return None

    def landing_spot(self, own: Fix) -> complex | None:
        """The nearest place in straight reach with nobody above or below it, and room to spare."""
        spacing_m = self._pad_spacing_m
        others = [body.fix.position for body in self._bodies.values()]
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
            is_level = abs(body.fix.height_m - own.height_m) < self._pad_spacing_m
            least_m = min(self._pad_spacing_m, abs(body.fix.position - own.position))
            if is_level and any(abs(body.fix.position - stop) < least_m for stop in stops):
                return False
        way = _points(stops)
        return bool(
            self._arena.contains(way[-1])
            and (self._arena.clearance(way) > self._radius_m).all()
            and self._arena.in_view(way[0], way[-1:])[0]
        )


def _points(positions: list[complex]) -> FloatArray:
    return np.array([(position.real, position.imag) for position in positions])
