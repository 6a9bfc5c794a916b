"""Turning a motion-capture system's samples into poses that are safe to fly by."""

import cmath
import math
from dataclasses import dataclass, replace

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""x, y, z, w."""

# A mirrored marker set flips the orientation while the position stays.
_MAX_FLIP_RAD = 0.8
_MAX_SPIN_RAD_S = 10.0
# After a jump the new place is believed only when a vehicle has had time to land.
_RELOCK_S = 10.0


@dataclass(frozen=True)
class Sample:
    time_s: float
    position: Vector
    orientation: Quaternion


@dataclass(frozen=True)
class MocapFrame:
    """How the system's frame lies; see the scenario's `mocap` keys."""

    y_up: bool = False
    origin: Vector = (0.0, 0.0, 0.0)
    yaw_rad: float = 0.0

    def to_arena(self, sample: Sample) -> Sample:
        (x, y, z), (qx, qy, qz, qw) = sample.position, sample.orientation
        if self.y_up:
            y, z, qy, qz = -z, y, -qz, qy
        flat = complex(x - self.origin[0], y - self.origin[1]) * cmath.rect(1.0, -self.yaw_rad)
        # Turning about z multiplies both halves of a quaternion by the half angle.
        half_turn = cmath.rect(1.0 / math.hypot(qx, qy, qz, qw), -self.yaw_rad / 2)
        xy, wz = complex(qx, qy) * half_turn, complex(qw, qz) * half_turn
        position = (flat.real, flat.imag, z - self.origin[2])
        return Sample(sample.time_s, position, (xy.real, xy.imag, wz.imag, wz.real))


@dataclass(frozen=True)
class MocapChecks:
    timeout_s: float
    max_jump_m: float
    max_speed_m_s: float
    drop_repeats: bool = True


class BodyTracker:
    """Decides which of one body's samples are passed on. It never makes or changes one."""

    def __init__(self, checks: MocapChecks, rate_hz: float) -> None:
        self._checks = checks
        self._period_s = 1 / rate_hz
        self._previous: Sample | None = None
        self._trusted: Sample | None = None
        self._jumped_s: float | None = None
        self._due_s = self._heard_s = -math.inf
        self._fault = ""

    def passes(self, sample: Sample, now_s: float) -> bool:
        """Whether the sample is sound, and due at the chosen rate."""
        self._heard_s = now_s
        if self._previous and self._previous.time_s > now_s + self._checks.timeout_s:
            # The clock was set back.
            self._previous, self._due_s = None, -math.inf
        self._fault = self._malformation(sample, now_s) or self._jump(sample)
        if self._fault:
            return False
        self._trusted = sample
        if sample.time_s < self._due_s:
            return False
        self._due_s = max(self._due_s + self._period_s, sample.time_s + self._period_s / 4)
        return True

    def fault(self, now_s: float) -> str:
        """Why there is no fresh pose; empty if there is one."""
        if self._trusted and abs(now_s - self._trusted.time_s) <= self._checks.timeout_s:
            return ""
        if now_s - self._heard_s <= self._checks.timeout_s and self._fault:
            return self._fault
        return "missing" if math.isfinite(self._heard_s) else "never seen"

    def _malformation(self, sample: Sample, now_s: float) -> str:
        previous = self._previous
        if not all(map(math.isfinite, (*sample.position, *sample.orientation))):
            return "not a number"
        if not any(sample.position):
            return "all zero"
        if abs(math.hypot(*sample.orientation) - 1) > 0.05:
            return "without an orientation"
        if abs(now_s - sample.time_s) > self._checks.timeout_s:
            return "stamped too far from this computer's time"
        if previous and sample.time_s <= previous.time_s:
            return "stamped no later than before"
        if previous and self._checks.drop_repeats:
            pose = (sample.position, sample.orientation)
            return "frozen" if pose == (previous.position, previous.orientation) else ""
        return ""

    def _jump(self, sample: Sample) -> str:
        previous, self._previous = self._previous, sample
        has_jumped = previous is not None and not self._can_follow(previous, sample)
        trusted = self._trusted
        if self._jumped_s is None:
            self._jumped_s = sample.time_s if has_jumped else None
        elif has_jumped:
            is_back = trusted is not None and self._can_follow(trusted, sample)
            self._jumped_s = None if is_back else sample.time_s
        elif trusted and self._can_follow(replace(trusted, time_s=sample.time_s), sample):
            self._jumped_s = None  # It is right where it was lost.
        elif abs(sample.time_s - self._jumped_s) >= _RELOCK_S:
            self._jumped_s = None
        return "" if self._jumped_s is None else "jumping"

    def _can_follow(self, earlier: Sample, later: Sample) -> bool:
        elapsed_s = later.time_s - earlier.time_s
        reach_m = self._checks.max_jump_m + self._checks.max_speed_m_s * elapsed_s
        alike = abs(sum(a * b for a, b in zip(earlier.orientation, later.orientation, strict=True)))
        turned_rad = 2 * math.acos(min(alike, 1.0))
        return (
            math.dist(earlier.position, later.position) <= reach_m
            and turned_rad <= _MAX_FLIP_RAD + _MAX_SPIN_RAD_S * elapsed_s
        )
