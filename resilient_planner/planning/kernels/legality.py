"""Whether one step of one robot keeps the rules."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.kernels.compiling import inlined, kernel, subroutine
from resilient_planner.planning.kernels.walls import Walls, is_clear, squared_gap

CHORDS = 8
"""The path of a step is followed as this many straight pieces, each widened by its bulge."""
Heading = tuple[float, float, float, float]
"""x, y, and the cosine and sine of the heading."""


class MotionPrimitives(NamedTuple):
    """A robot's motion as a table."""

    moves: FloatArray
    """(C, CHORDS + 1, 4): the displacement in the robot's frame, then that in the world's"""
    turns: FloatArray
    """(C, 3): cosine, sine and angle of the turn"""
    bulges: FloatArray
    """(C, 2): how far the path strays from its short chords, and from the step's one long chord"""
    loiter_discs: FloatArray
    """(R, 3): discs, in the robot's frame, inside which it can move for ever"""
    stride_m: float
    """No step takes it further than this from where it was."""
    sharpest_turn_rad: float


class Rules(NamedTuple):
    bounds: tuple[float, float, float, float]
    """Least x, least y, greatest x and greatest y."""
    outside_m: FloatArray
    """(T,) how far beyond the bounds each step may go: 0 unless the robot starts outside"""
    clearance_m: FloatArray
    """(T,) the distance that each step keeps from obstacles"""
    inside_between_steps: bool
    ends_in_loiter_disc: bool
    others: FloatArray
    """(O, T · CHORDS + 1, 2) paths of the robots to avoid"""
    gaps: FloatArray
    """(O, T, 3): the gap to keep in each step; it plus the other's stride; the gap at its end"""


@inlined
def _point(
    primitives: MotionPrimitives, control: int, chord: int, pose: Heading
) -> tuple[float, float]:
    x, y, cos, sin = pose
    move = primitives.moves[control, chord]
    return x + cos * move[0] - sin * move[1] + move[2], y + sin * move[0] + cos * move[1] + move[3]


@inlined
def _is_inside(rules: Rules, x: float, y: float, margin: float) -> bool:
    left, bottom, right, top = rules.bounds
    return min(min(x - left, right - x), min(y - bottom, top - y)) >= margin


@subroutine
def _clears_walls(
    walls: Walls, primitives: MotionPrimitives, control: int, pose: Heading, clearance_m: float
) -> bool:
    x, y = pose[0], pose[1]
    end_x, end_y = _point(primitives, control, CHORDS, pose)
    if is_clear(walls, x, y, end_x, end_y, clearance_m + primitives.bulges[control, 1]):
        return True
    if primitives.bulges[control, 1] == 0.0:
        return False
    # Backwards, because a step that hits a wall mostly does so at its end.
    for chord in range(CHORDS - 1, -1, -1):
        x, y = _point(primitives, control, chord, pose)
        if not is_clear(walls, x, y, end_x, end_y, clearance_m + primitives.bulges[control, 0]):
            return False
        end_x, end_y = x, y
    return True


@inlined
def _keeps_apart(
    rules: Rules, primitives: MotionPrimitives, control: int, pose: Heading, step: int
) -> bool:
    for other in range(len(rules.others)):
        path, at = rules.others[other], step * CHORDS
        dx, dy = path[at, 0] - pose[0], path[at, 1] - pose[1]
        if math.sqrt(dx * dx + dy * dy) > rules.gaps[other, step, 1] + primitives.stride_m:
            continue
        gap = rules.gaps[other, step, 0]
        for chord in range(1, CHORDS + 1):
            x, y = _point(primitives, control, chord, pose)
            next_dx, next_dy = path[at + chord, 0] - x, path[at + chord, 1] - y
            if squared_gap(-dx, -dy, next_dx - dx, next_dy - dy) < gap * gap:
                return False
            dx, dy = next_dx, next_dy
        if math.sqrt(dx * dx + dy * dy) < rules.gaps[other, step, 2]:
            return False
    return True


@inlined
def may_move(
    rules: Rules, walls: Walls, primitives: MotionPrimitives, control: int, pose: Heading, step: int
) -> bool:
    """For a step that is known to end inside the arena."""
    curved = rules.inside_between_steps and primitives.bulges[control, 1] > 0.0
    if curved and not _is_inside(rules, pose[0], pose[1], primitives.stride_m):
        for chord in range(1, CHORDS + 1):
            x, y = _point(primitives, control, chord, pose)
            if not _is_inside(rules, x, y, primitives.bulges[control, 0] - rules.outside_m[step]):
                return False
    if len(rules.others) and not _keeps_apart(rules, primitives, control, pose, step):
        return False
    clearance_m = rules.clearance_m[step]
    return len(walls.segments) == 0 or _clears_walls(walls, primitives, control, pose, clearance_m)


@subroutine
def has_loiter_disc(
    rules: Rules, walls: Walls, primitives: MotionPrimitives, pose: Heading
) -> bool:
    x, y, cos, sin = pose
    last = len(rules.clearance_m) - 1
    for index in range(len(primitives.loiter_discs)):
        disc = primitives.loiter_discs[index]
        at_x, at_y = x + cos * disc[0] - sin * disc[1], y + sin * disc[0] + cos * disc[1]
        if _is_inside(rules, at_x, at_y, disc[2] - rules.outside_m[last]) and is_clear(
            walls, at_x, at_y, at_x, at_y, disc[2] + rules.clearance_m[last]
        ):
            return True
    return False


@kernel
def path_clears_walls(
    walls: Walls,
    primitives: MotionPrimitives,
    poses: FloatArray,
    choices: NDArray[np.int64],
    clearance_m: float,
) -> bool:
    for step in range(len(choices)):
        pose = poses[step, 0], poses[step, 1], math.cos(poses[step, 2]), math.sin(poses[step, 2])
        if not _clears_walls(walls, primitives, choices[step], pose, clearance_m):
            return False
    return True
