"""Where a vehicle is and how it moves. A horizontal vector is the complex number x + iy."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from resilient_planner.model.geometry import Pose, wrap_angle
from resilient_planner.model.mission import Robot
from resilient_planner.model.motion import MotionModel

# Short enough that no control turns half a circle in it, long enough to keep rounding at 1e-12.
_PROBE_S = 0.05
FAR = 1e12
"""Arithmetic on coordinates beyond this could overflow."""


@dataclass(frozen=True)
class Fix:
    """A measured pose in the arena's frame."""

    time_s: float
    position: complex
    height_m: float = 0.0
    yaw_rad: float = 0.0

    @property
    def is_finite(self) -> bool:
        """Also false for numbers so large that arithmetic on them would overflow."""
        x, y = self.position.real, self.position.imag
        return (
            abs(x) < FAR and abs(y) < FAR and abs(self.height_m) < FAR and abs(self.yaw_rad) < FAR
        )

    def distance_to(self, other: "Fix") -> float:
        return math.hypot(abs(self.position - other.position), self.height_m - other.height_m)


@dataclass(frozen=True)
class Setpoint:
    """A pose and its rates, in the arena's axes."""

    position: complex
    height_m: float
    yaw_rad: float
    velocity: complex = 0j
    climb_m_s: float = 0.0
    turn_rate_rad_s: float = 0.0
    acceleration: complex = 0j
    """Horizontal. Fed forward, it keeps an autopilot from cutting every curve."""

    @property
    def body_velocity(self) -> complex:
        """Forward + i·leftward."""
        return self.velocity * cmath.rect(1.0, -self.yaw_rad)


@dataclass(frozen=True)
class ControlEnvelope:
    """The most that any plan can ask of a robot."""

    speed_m_s: float
    turn_rate_rad_s: float
    centripetal_m_s2: float
    speed_change_m_s: float
    """Between two steps, or from rest."""
    bulge_m: float
    """How far an arc strays from the line between two steps' poses."""
    turning_width_m: float
    """The room needed to go on for ever: 0 if it can stop or reverse, infinite without turns."""
    sideways: bool

    @classmethod
    def of(cls, robot: Robot, step_s: float) -> "ControlEnvelope":
        twists = [
            body_twist(robot.motion, (0.0, 0.0, 0.0), control, min(step_s, _PROBE_S))
            for control in robot.controls.tolist()
        ]
        velocities = {complex(round(v.real, 9), round(v.imag, 9)) for v, _ in twists}
        arcs = [(abs(v), abs(rate)) for v, rate in twists if abs(rate) > 1e-9]
        reverses = any(dot(a, b) <= 0 for a in velocities for b in velocities)
        return cls(
            speed_m_s=max(map(abs, velocities)),
            turn_rate_rad_s=max((rate for _, rate in arcs), default=0.0),
            centripetal_m_s2=max((speed * rate for speed, rate in arcs), default=0.0),
            speed_change_m_s=max(abs(a - b) for a in velocities for b in {*velocities, 0j}),
            bulge_m=max(
                (v / rate * (1 - math.cos(min(rate * step_s / 2, math.pi))) for v, rate in arcs),
                default=0.0,
            ),
            turning_width_m=0.0
            if reverses
            else min((2 * speed / rate for speed, rate in arcs), default=math.inf),
            sideways=any(velocity.imag for velocity in velocities),
        )


def body_twist(
    motion: MotionModel, pose: Pose, control: Sequence[float], duration_s: float
) -> tuple[complex, float]:
    """The constant body velocity and turn rate that move a robot as `control` does."""
    x, y, heading = motion.advance(pose, control, duration_s)
    half_turn = wrap_angle(heading - pose[2]) / 2
    chord = complex(x - pose[0], y - pose[1]) * cmath.rect(1.0, -pose[2] - half_turn)
    arc_per_chord = half_turn / math.sin(half_turn) if half_turn else 1.0
    return chord * arc_per_chord / duration_s, 2 * half_turn / duration_s


def setpoint_along(
    robot: Robot, pose: Pose, control: Sequence[float], elapsed_s: float, step_s: float
) -> Setpoint:
    """Where `control`, begun at `pose`, has the robot after `elapsed_s` of a step."""
    here = robot.motion.advance(pose, control, elapsed_s)
    velocity, turn_rate = body_twist(robot.motion, here, control, min(step_s, _PROBE_S))
    return Setpoint(
        complex(here[0], here[1]),
        robot.altitude_m,
        here[2],
        velocity * cmath.rect(1.0, here[2]),
        turn_rate_rad_s=turn_rate,
    )


def shortened(vector: complex, length: float) -> complex:
    """The vector, cut to at most `length`."""
    return vector if abs(vector) <= length else vector * length / abs(vector)


def dot(first: complex, second: complex) -> float:
    return (first * second.conjugate()).real


def clamped(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))
