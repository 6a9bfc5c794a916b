"""Motion primitives: the path of each control over one step, as a table for the kernels."""

import math
from functools import lru_cache

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray, Pose, wrap_angle
from resilient_planner.model.mission import Robot
from resilient_planner.model.motion import MotionModel
from resilient_planner.planning.kernels.legality import CHORDS, MotionPrimitives

_TOLERANCE = 1e-9
_BULGE_ALLOWANCE = 1.1
"""The bulge is measured at a chord's middle, which is its greatest only for a circular arc."""


@lru_cache(maxsize=1024)
def primitives_of(robot: Robot, step_s: float) -> MotionPrimitives:
    times = np.linspace(0, step_s, 2 * CHORDS + 1)
    ahead, behind = (_sampled(robot, (0.0, 0.0, heading), times) for heading in (0.0, math.pi))
    # Facing the other way reverses what is fixed in the robot's frame, and not the rest.
    own, drift = (ahead - behind)[..., :2] / 2, (ahead + behind)[..., :2] / 2
    moves = np.concatenate([own, np.where(abs(drift) < 1e-12, 0.0, drift)], axis=-1)
    angles = wrap_angle(ahead[:, -1, 2])
    _check_uniform(robot, step_s, moves[:, -1], angles)

    short = _length(moves[:, 1::2] - (moves[:, :-1:2] + moves[:, 2::2]) / 2).max(axis=1)
    long = _length(moves - moves[:, -1:] * (times / step_s)[:, None]).max(axis=1)
    bulges = np.stack([short, long + short], axis=1) * _BULGE_ALLOWANCE
    bulges[bulges < _TOLERANCE] = 0.0
    return MotionPrimitives(
        moves=np.ascontiguousarray(moves[:, ::2]),
        turns=np.stack([np.cos(angles), np.sin(angles), angles % math.tau], axis=1),
        bulges=bulges,
        loiter_discs=_loiter_discs(moves, angles, bulges[:, 0]),
        stride_m=max(float(_length(moves).max() + bulges[:, 0].max()), _TOLERANCE),
        sharpest_turn_rad=float(np.abs(angles).max().round(12)),
    )


def traced(primitives: MotionPrimitives, poses: FloatArray, choices: tuple[int, ...]) -> FloatArray:
    """The (T · CHORDS + 1, 2) points along the path through these poses."""
    moves = primitives.moves[list(choices), :-1]
    facing = np.exp(1j * poses[:-1, 2:])
    offsets = facing * (moves[..., 0] + 1j * moves[..., 1])
    points = poses[:-1, None, :2] + np.stack([offsets.real, offsets.imag], -1) + moves[..., 2:]
    return np.vstack([points.reshape(-1, 2), poses[-1, :2]])


def _sampled(robot: Robot, pose: Pose, times: FloatArray) -> FloatArray:
    motion: MotionModel = robot.motion
    durations = times.tolist()
    return np.array(
        [[motion.advance(pose, u, time) for time in durations] for u in robot.controls.tolist()]
    )


def _length(moves: FloatArray) -> FloatArray:
    """The longest that a displacement can be, whatever the heading."""
    return np.hypot(moves[..., 0], moves[..., 1]) + np.hypot(moves[..., 2], moves[..., 3])


def _check_uniform(robot: Robot, step_s: float, moves: FloatArray, angles: FloatArray) -> None:
    x, y, heading = elsewhere = (3.7, -1.9, 1.1)
    cos, sin = math.cos(heading), math.sin(heading)
    actual = _sampled(robot, elsewhere, np.array([step_s]))[:, 0]
    errors = [
        actual[:, 0] - (x + cos * moves[:, 0] - sin * moves[:, 1] + moves[:, 2]),
        actual[:, 1] - (y + sin * moves[:, 0] + cos * moves[:, 1] + moves[:, 3]),
        wrap_angle(actual[:, 2] - heading - angles),
    ]
    if not (np.abs(errors) < _TOLERANCE).all():
        raise InputError(
            f"the motion model {type(robot.motion).__name__} of robot {robot.name!r} moves "
            "differently from different poses; a control must always cause the same displacement, "
            "in the robot's frame or the world's, and the same turn"
        )


def _loiter_discs(moves: FloatArray, angles: FloatArray, bulges: FloatArray) -> FloatArray:
    """The smallest discs that hold a loop: standing still, circling, or going to and fro."""
    ends, discs = moves[:, -1], []
    is_straight = np.abs(angles) < _TOLERANCE
    for path, end, angle, bulge in zip(moves, ends, angles, bulges, strict=True):
        if abs(angle) < _TOLERANCE:
            if (is_straight & (_length(ends + end) < _TOLERANCE)).any():
                discs.append((0.0, 0.0, _length(path).max() + 3 * bulge))
        elif not end[2:].any():
            centre = complex(end[0], end[1]) / (1 - np.exp(1j * angle))
            around = path - (centre.real, centre.imag, 0.0, 0.0)
            discs.append((centre.real, centre.imag, _length(around).max() + 3 * bulge))
    table = np.unique(np.array(discs).reshape(-1, 3).round(9), axis=0)
    return table[table[:, 2] <= 1.01 * table[:, 2].min(initial=np.inf)]
