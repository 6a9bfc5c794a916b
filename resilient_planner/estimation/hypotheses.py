"""The places where each target may be, at the scale of a sensor's footprint."""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.belief import Belief, IntArray
from resilient_planner.estimation.dynamics import dynamics_of, of_each_row
from resilient_planner.estimation.tracks import path_states
from resilient_planner.model.arena import Arena
from resilient_planner.model.coverage import can_be_seen
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

# A place with less than this share of the best one's chance is not worth a planner's time.
_LEAST_SHARE = 0.06
_TURN_HORIZONS, _FIRST_TURN, _SQUARE_RADII = 4, 3, 4


class Hypotheses(NamedTuple):
    targets: IntArray
    """(K,): which target each place is for."""
    states: FloatArray
    """(K, 4): the target's expected state if it is there."""
    chances: FloatArray
    """(K,): for each target they sum to the chance that it is where robots can see it."""


def hypotheses(
    mission: Mission, belief: Belief, step: int, radius_m: float, most_per_target: int
) -> Hypotheses:
    """The likeliest discs of `radius_m` for each target, halfway through a plan begun at `step`.

    A well-known target has one. The mean of a lost target is often ground that has just been
    searched; its places are where its surviving paths gather. States are those at `step`.
    """
    tracks, numbers = belief.tracks, particles.draws()
    dynamics = dynamics_of(mission)
    _, is_bound = of_each_row(tracks, dynamics)
    everyone, ahead = np.ones(len(tracks.ages), dtype=bool), step - belief.step
    at_start, halfway = (
        path_states(tracks, dynamics, numbers, belief.step, steps, everyone).swapaxes(1, 2)
        for steps in (ahead, ahead + mission.horizon // 2)
    )
    halfway_s = mission.horizon // 2 * mission.step_s
    targets, states, chances = [], [np.empty((0, 4))], [np.empty(0)]
    for target, points in enumerate(halfway[..., :2]):
        weights = particles.path_weights(tracks.misses[target], numbers)
        starts = at_start[target]
        if is_bound[target] and halfway_s:
            # Planners extrapolate in a straight line, which would lead into the wall.
            starts = np.hstack([starts[:, :2], (points - starts[:, :2]) / halfway_s])
        seen_weights = weights * can_be_seen(mission, points)
        if not seen_weights.any():
            continue
        sought = seen_weights * _in_turn(mission, points, int(tracks.ages[target]), radius_m)
        sought = sought if sought.any() else seen_weights
        places, masses = _places(mission.arena, points, sought, radius_m, most_per_target)
        targets += [target] * len(masses)
        states.append(places @ starts)
        chances.append(masses / masses.sum() * (seen_weights.sum() / weights.sum()))
    return Hypotheses(
        np.array(targets, dtype=np.int64), np.concatenate(states), np.concatenate(chances)
    )


def _in_turn(mission: Mission, points: FloatArray, age: int, radius_m: float) -> BoolArray:
    """A long search among walls takes the black and the white squares of a chessboard in turn.

    A robot's controls may not get it through a gap that it fits, and it would wait there for ever.
    """
    turn = age // (_TURN_HORIZONS * mission.horizon)
    if turn < _FIRST_TURN or not mission.arena.has_obstacles:
        return np.ones(len(points), dtype=bool)
    squares = np.floor(points / (_SQUARE_RADII * radius_m)).sum(axis=1)
    return (squares + turn) % 2 == 0


def _places(
    arena: Arena, points: FloatArray, weights: FloatArray, radius_m: float, most: int
) -> tuple[FloatArray, FloatArray]:
    """Cover the weight greedily with discs. Returns each place as a mix of points, and its weight.

    Among walls a disc holds only what is in sight of its centre, and its place is that centre: a
    mean could lie where a robot stares at it for ever, and rules out none of the points.
    """
    mean = weights @ points / weights.sum()
    offsets = points - mean
    squares = (offsets**2).sum(axis=1)
    is_apart = (squares > radius_m**2) | ~arena.in_view(mean, points)
    if weights[is_apart].sum() < _LEAST_SHARE * weights.sum():
        return weights[None] / weights.sum(), weights.sum(keepdims=True)
    closeness = np.maximum(
        1 - (squares[:, None] + squares - 2 * offsets @ offsets.T) / radius_m**2, 0
    )
    masses: list[float] = []
    mixes, left = [], weights.copy()
    for _ in range(most):
        density = closeness @ left
        centre = (density * (left > 0) if arena.has_obstacles else density).argmax()
        disc = (closeness[centre] > 0) & (left > 0)
        disc[disc] = arena.in_view(points[centre], points[disc])
        disc[centre] = left[centre] > 0
        mass = left[disc].sum()
        if mass <= _LEAST_SHARE * max(masses, default=0.0):
            break
        mixes.append(np.arange(len(left)) == centre if arena.has_obstacles else disc * left / mass)
        masses.append(mass)
        left[disc] = 0.0
    return np.array(mixes, dtype=float), np.array(masses)
