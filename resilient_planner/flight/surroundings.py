"""Walls and other bodies: what is in a robot's way, and where it can land."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from resilient_planner.flight.kinematics import Fix, dot
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

# Plans may pass at exactly min_separation and at exactly a radius from a wall. The last-resort
# stops lie inside those distances, or ordinary tracking error would set them off.
_SEPARATION_SHARE = 0.75
_RADIUS_SHARE = 0.5
_VELOCITY_BASELINE_S = 0.08
_VELOCITY_MEMORY_S = 0.5
# A body that is higher by less than this is on the same level.
_LEVEL_M = 0.25


@dataclass
class _Body:
    is_robot: bool
    fix: Fix
    earlier: Fix
    velocity: complex = 0j

    def position_at(self, time_s: float) -> complex:
        return self.fix.position + self.velocity * (time_s - self.fix.time_s)


class Surroundings:
    """A body that is no longer seen is taken to stand where it last was."""

    def __init__(self, mission: Mission, robot: str, pad_spacing_m: float) -> None:
        self._arena = mission.arena
        self._stop_distance_m = _SEPARATION_SHARE * mission.min_separation_m
        self._radius_m = mission.robot_by_name[robot].radius_m
        self._pad_spacing_m = pad_spacing_m
        self._bodies: dict[str, _Body] = {}

    def clear(self) -> None:
        self._bodies.clear()

    def observe(self, name: str, fix: Fix, is_robot: bool = True) -> None:
        """Bodies other than robots matter only to take-off and landing."""
        if not fix.is_finite:
            return
        body = self._bodies.setdefault(name, _Body(is_robot, fix, fix))
        body.fix = fix
        elapsed_s = fix.time_s - body.earlier.time_s
        if not 0 <= elapsed_s <= _VELOCITY_MEMORY_S:
            body.earlier, body.velocity = fix, 0j
        elif elapsed_s >= _VELOCITY_BASELINE_S:
            body.velocity = (fix.position - body.earlier.position) / elapsed_s
            body.earlier = fix

    def robot_in_the_way(self, own: Fix, ahead: complex, lookahead_s: float) -> str | None:
        """Whom it would come too near by moving to `ahead`. Moving away is always allowed."""
        for name, body in self._bodies.items():
            rise = body.fix.height_m - own.height_m
            if not body.is_robot or abs(rise) >= self._stop_distance_m:
                continue
            if own.time_s - body.fix.time_s > _VELOCITY_MEMORY_S:
                body.velocity = 0j
            gap = body.position_at(own.time_s) - own.position
            if dot(gap, ahead - own.position) <= 0:
                continue
            change = body.position_at(own.time_s + lookahead_s) - ahead - gap
            share = min(max(-dot(gap, change) / max(abs(change) ** 2, 1e-12), 0.0), 1.0)
            if math.hypot(abs(gap + share * change), rise) < self._stop_distance_m:
                return name
        return None

    def wall_in_the_way(self, position: complex, planned: complex, ahead: complex) -> bool:
        """Whether a robot that is off its planned position would run into an obstacle."""
        if not self._arena.has_obstacles or abs(planned - position) < 1e-6:
            return False
        here, there = self._arena.clearance(_points([position, ahead]))
        if there <= _RADIUS_SHARE * self._radius_m and there <= here:
            return True
        return not self._arena.in_view(_points([position])[0], _points([planned]))[0]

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
