"""The truth and the robots' estimates, step by step, and the errors between them."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from resilient_planner.estimation.belief import Belief
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission

_SPARED, _ATTACKED = 0, 1


def _entropies(covariances: FloatArray) -> FloatArray:
    """Of Gaussians in four dimensions, in nats."""
    return 2 * math.log(math.tau * math.e) + np.linalg.slogdet(covariances)[1] / 2


class Scoresheet:
    def __init__(self, mission: Mission, steps: int, prior: Belief) -> None:
        rows, robots, targets = steps + 1, len(mission.robots), len(mission.targets)
        self._robot_index = {robot.name: index for index, robot in enumerate(mission.robots)}
        self._last_step = -1
        self._poses = np.zeros((rows, robots, 3))
        self._alive = np.zeros((rows, robots), dtype=bool)
        self._attacked = np.zeros((rows, robots), dtype=bool)
        self._truth = np.zeros((rows, targets, 4))
        # Sums over the spared robots and over the attacked ones, and how many are in each.
        self._squared_errors = np.zeros((rows, 2, targets))
        self._entropies = np.zeros((rows, 2, targets))
        self._counts = np.zeros((rows, 2))
        # One robot's estimate is shown: the first that is spared, or else the first.
        self._shown_rank = np.full(rows, np.inf)
        self._means = np.zeros((rows, targets, 2))
        self._covariances = np.zeros((rows, targets, 2, 2))
        self._prior = prior

    def note_truth(
        self,
        step: int,
        poses: Sequence[Pose],
        alive: Sequence[bool],
        attacked: Sequence[bool],
        targets: FloatArray,
    ) -> None:
        self._poses[step] = poses
        self._alive[step] = alive
        self._attacked[step] = attacked
        self._truth[step] = targets
        self._last_step = step

    def note_estimate(
        self,
        robots: Collection[str],
        step: int,
        means: FloatArray,
        covariances: FloatArray,
    ) -> None:
        if not 0 < step <= self._last_step:
            return
        indices = np.array([self._robot_index[robot] for robot in robots])
        attacked = self._attacked[step, indices]
        counts = np.bincount(attacked, minlength=2)
        self._counts[step] += counts
        self._squared_errors[step] += counts[:, None] * self._squared_error(step, means)
        self._entropies[step] += counts[:, None] * _entropies(covariances)
        rank = (indices + attacked * len(self._robot_index)).min()
        if rank < self._shown_rank[step]:
            self._shown_rank[step] = rank
            self._means[step] = means[:, :2]
            self._covariances[step] = covariances[:, :2, :2]

    def arrays(self, counts_attacked: bool) -> dict[str, Any]:
        """The arrays of a `Run`. Attacked robots always count where no other is left."""
        rows = self._last_step + 1
        squared_errors = np.zeros((rows, self._truth.shape[1]))
        mean_entropies = np.zeros_like(squared_errors)
        means, covariances = self._means[:rows].copy(), self._covariances[:rows].copy()
        means[0], covariances[0] = self._prior.means[:, :2], self._prior.covariances[:, :2, :2]
        mean_entropies[0] = _entropies(self._prior.covariances)
        squared_errors[0] = self._squared_error(0, means[0])
        for step in range(1, rows):
            only_spared = self._counts[step, _SPARED] and not counts_attacked
            groups = [_SPARED] if only_spared else [_SPARED, _ATTACKED]
            if count := self._counts[step, groups].sum():
                squared_errors[step] = self._squared_errors[step, groups].sum(axis=0) / count
                mean_entropies[step] = self._entropies[step, groups].sum(axis=0) / count
            else:
                # Nobody reported, so the last estimate stands while the targets move on.
                means[step], covariances[step] = means[step - 1], covariances[step - 1]
                squared_errors[step] = self._squared_error(step, means[step])
                mean_entropies[step] = mean_entropies[step - 1]
        return {
            "robot_poses": self._poses[:rows],
            "alive": self._alive[:rows],
            "attacked": self._attacked[:rows],
            "target_states": self._truth[:rows],
            "estimated_positions": means,
            "position_covariances": covariances,
            "squared_errors": squared_errors,
            "entropies": mean_entropies,
        }

    def _squared_error(self, step: int, means: FloatArray) -> FloatArray:
        return ((means[:, :2] - self._truth[step, :, :2]) ** 2).sum(axis=1)
