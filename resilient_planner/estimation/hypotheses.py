"""The places where each target may be, at the scale of a sensor's footprint."""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.belief import Belief, IntArray
from resilient_planner.estimation.tracks import dynamics_of, path_states
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission

# A place with less than this share of the best one's chance is not worth a planner's time.
_LEAST_SHARE = 0.06
_INSIDE_WALL_WEIGHT = 1e-6


class Hypotheses(NamedTuple):
    targets: IntArray
    """(K,): which target each place is for."""
    states: FloatArray
    """(K, 4): the target's expected state if it is there."""
    chances: FloatArray
    """(K,): they sum to one for each target."""


def hypotheses(
    mission: Mission, belief: Belief, step: int, radius_m: float, most_per_target: int
) -> Hypotheses:
    """The likeliest discs of `radius_m` for each target, halfway through a plan begun at `step`.

    A well-known target has one. The mean of a lost target is often ground that has just been
    searched; its places are where its surviving paths gather. States are those at `step`.
    """
    tracks, dynamics, numbers = belief.tracks, dynamics_of(mission), particles.draws()
    everyone, ahead = np.ones(len(belief.means), dtype=bool), step - belief.step
    at_start, halfway = (
        path_states(tracks, dynamics, numbers, belief.step, steps, everyone)
        for steps in (ahead, ahead + mission.horizon // 2)
    )
    targets, states, chances = [], [], []
    for target, points in enumerate(halfway[..., :2]):
        weights = particles.path_weights(tracks.misses[target], numbers)
        if mission.arena.has_obstacles:
            weights[mission.arena.clearance(points) <= 0] *= _INSIDE_WALL_WEIGHT
        members = _likeliest_discs(points, weights, radius_m, most_per_target) * weights
        masses = members.sum(axis=1)
        targets += [target] * len(masses)
        states.append(members @ at_start[target] / masses[:, None])
        chances.append(masses / masses.sum())
    return Hypotheses(np.array(targets), np.concatenate(states), np.concatenate(chances))


def _likeliest_discs(
    points: FloatArray, weights: FloatArray, radius_m: float, most: int
) -> BoolArray:
    """Cover the weight greedily. Returns which points each disc has that no earlier one has."""
    offsets = points - weights @ points / weights.sum()
    squares = (offsets**2).sum(axis=1)
    if weights[squares > radius_m**2].sum() < _LEAST_SHARE * weights.sum():
        return np.ones((1, len(points)), dtype=bool)
    closeness = np.maximum(
        1 - (squares[:, None] + squares - 2 * offsets @ offsets.T) / radius_m**2, 0
    )
    discs, left, least = [], weights.copy(), 0.0
    for _ in range(most):
        disc = (closeness[(closeness @ left).argmax()] > 0) & (left > 0)
        if left[disc].sum() <= least:
            break
        least = least or _LEAST_SHARE * left[disc].sum()
        discs.append(disc)
        left[disc] = 0.0
    return np.array(discs)
