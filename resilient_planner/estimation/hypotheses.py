"""The places where each target may be, at the scale of a sensor's footprint."""

from typing import NamedTuple

import numpy as np

from resilient_planner.estimation import paths
from resilient_planner.estimation.belief import Belief, IntArray
from resilient_planner.estimation.tracks import dynamics_of, path_states, summarise
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

# A place this unlikely is not worth a planner's time.
_LEAST_CHANCE = 0.02


class Hypotheses(NamedTuple):
    targets: IntArray
    """(K,): which target each place is for."""
    states: FloatArray
    """(K, 4): the target's expected state if it is there."""
    chances: FloatArray
    """(K,): at most one in sum for each target."""


def hypotheses(
    mission: Mission, belief: Belief, step: int, spread_m: float, most_per_target: int
) -> Hypotheses:
    """Split each target's belief at `step` into places with a standard deviation of `spread_m`.

    A target that is known that well has one place, its mean. The mean of a lost target is often
    ground that has just been searched; its places are where its surviving paths gather.
    """
    dynamics, numbers, ahead = dynamics_of(mission), paths.draws(), step - belief.step
    means, _ = summarise(belief.tracks, dynamics, numbers, belief.step, ahead)
    everyone = np.ones(len(means), dtype=bool)
    now = path_states(belief.tracks, dynamics, numbers, belief.step, ahead, everyone)
    midway = ahead + mission.horizon // 2
    later = path_states(belief.tracks, dynamics, numbers, belief.step, midway, everyone)[..., :2]
    found = []
    for target, mean in enumerate(means):
        weights = paths.path_weights(belief.tracks.misses[target], numbers)
        if mission.arena.has_obstacles:
            weights *= np.where(mission.arena.clearance(later[target]) > 0, 1.0, 1e-6)
        weights /= weights.sum()
        groups = _split(later[target], weights, spread_m, most_per_target)
        if len(groups) == 1:
            found.append((target, mean, 1.0))
            continue
        for group in groups:
            chance = weights[group].sum()
            if chance >= _LEAST_CHANCE:
                found.append((target, weights[group] @ now[target, group] / chance, chance))
    targets, states, chances = zip(*found, strict=True)
    return Hypotheses(np.array(targets), np.array(states), np.array(chances))


def _split(points: FloatArray, weights: FloatArray, spread_m: float, most: int) -> list[IntArray]:
    """Halve the group with the most scatter across its long axis, until all are tight enough."""

    def with_halves(group: IntArray) -> tuple[float, IntArray, list[IntArray]]:
        chance = weights[group].sum()
        offsets = points[group] - weights[group] @ points[group] / chance
        scatters, axes = np.linalg.eigh(offsets.T * weights[group] @ offsets)
        side = offsets @ axes[:, 1] > 0
        worth_halving = scatters[1] > chance * spread_m**2 and chance >= 2 * _LEAST_CHANCE
        return scatters[1] * worth_halving, group, [group[side], group[~side]]

    groups = [with_halves(np.arange(len(points)))]
    while len(groups) < most:
        widest = max(range(len(groups)), key=lambda index: groups[index][0])
        if not groups[widest][0]:
            break
        groups += map(with_halves, groups.pop(widest)[2])
    return [group for _, group, _ in groups]
