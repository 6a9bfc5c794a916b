"""The truth and the robots' estimates, step by step, and the errors between them."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resilient_planner.estimation.belief import Belief, FoundTracks
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.gospa import DEFAULT_CUTOFF_M, match
from resilient_planner.simulation.record import TrackLog

_SPARED, _ATTACKED = 0, 1


def _entropies(covariances: FloatArray) -> FloatArray:
    """Of Gaussians in four dimensions, in nats."""
    return 2 * math.log(math.tau * math.e) + np.linalg.slogdet(covariances)[1] / 2


class Scoresheet:
    def __init__(self, scenario: Scenario, steps: int, prior: Belief) -> None:
        rows, robots, targets = steps + 1, len(scenario.robots), len(prior.means)
        self._scenario = scenario
        self._is_listed = np.array([spec.is_listed for spec in scenario.targets], dtype=bool)
        self._robot_index = {robot.name: index for index, robot in enumerate(scenario.robots)}
        self._last_step = -1
        self._poses = np.zeros((rows, robots, 3))
        self._alive = np.zeros((rows, robots), dtype=bool)
        self._attacked = np.zeros((rows, robots), dtype=bool)
        self._truth = np.zeros((rows, len(scenario.targets), 4))
        # Sums over the spared robots and over the attacked ones, and how many are in each.
        self._squared_errors = np.zeros((rows, 2, targets))
        self._entropies = np.zeros((rows, 2, targets))
        self._counts = np.zeros((rows, 2))
        # One robot's estimate is shown: the first that is spared, or else the first.
        self._shown_rank = np.full(rows, np.inf)
        self._means = np.zeros((rows, targets, 2))
        self._covariances = np.zeros((rows, targets, 2, 2))
        self._prior = prior
        self._found: dict[int, tuple[int, FoundTracks]] = {}
        """By step, with the rank of the robot that holds them."""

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
        if len(targets) > len(self._prior.means):
            self._truth[step, self._scenario.absent(step)] = np.nan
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
        rank = self._rank(step, indices)
        if rank < self._shown_rank[step]:
            self._shown_rank[step] = rank
            self._means[step] = means[:, :2]
            self._covariances[step] = covariances[:, :2, :2]

    def note_found(self, robots: Collection[str], step: int, found: FoundTracks) -> None:
        if 0 < step <= self._last_step:
            rank = self._rank(step, np.array([self._robot_index[robot] for robot in robots]))
            if step not in self._found or rank < self._found[step][0]:
                self._found[step] = rank, found

    def arrays(self, counts_attacked: bool) -> dict[str, Any]:
        """The arrays of a `Run`. Attacked robots always count where no other is left."""
        rows = self._last_step + 1
        squared_errors = np.zeros((rows, len(self._prior.means)))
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
        estimates = {
            "estimated_positions": means,
            "position_covariances": covariances,
            "squared_errors": squared_errors,
            "entropies": mean_entropies,
        }
        found = self._found_by_step(rows)
        if not self._is_listed.all():
            estimates = self._with_unlisted(estimates, found)
        return {
            "robot_poses": self._poses[:rows],
            "alive": self._alive[:rows],
            "attacked": self._attacked[:rows],
            "target_states": self._truth[:rows],
            "found_tracks": _log_of(found) if found else None,
            **estimates,
        }

    def _rank(self, step: int, indices: NDArray[np.int_]) -> int:
        return int((indices + self._attacked[step, indices] * len(self._robot_index)).min())

    def _found_by_step(self, rows: int) -> dict[int, FoundTracks]:
        """Where nobody reported, the last tracks stand."""
        by_step, found = {}, self._prior.found
        for step in range(1, rows if self._found else 0):
            found = self._found[step][1] if step in self._found else found
            if found.names:
                by_step[step] = found
        return by_step

    def _with_unlisted(
        self, estimates: dict[str, FloatArray], found: dict[int, FoundTracks]
    ) -> dict[str, FloatArray]:
        wide, cutoff_m = {}, self._scenario.gospa_cutoff or DEFAULT_CUTOFF_M
        for name, values in estimates.items():
            wide[name] = np.full((len(values), len(self._is_listed), *values.shape[2:]), np.nan)
            wide[name][:, self._is_listed] = values
        for step, tracks in found.items():
            truth = self._truth[step, :, :2]
            present = np.flatnonzero(np.isfinite(truth[:, 0]))
            positions = np.vstack([tracks.means[:, :2], estimates["estimated_positions"][step]])
            pairs = match(truth[present], positions, cutoff_m)
            targets = present[pairs.targets]
            wanted = ~self._is_listed[targets] & (pairs.tracks < len(tracks.names))
            targets, rows = targets[wanted], pairs.tracks[wanted]
            wide["estimated_positions"][step, targets] = positions[rows]
            wide["position_covariances"][step, targets] = tracks.covariances[rows, :2, :2]
            wide["squared_errors"][step, targets] = ((positions[rows] - truth[targets]) ** 2).sum(1)
            wide["entropies"][step, targets] = _entropies(tracks.covariances[rows])
        return wide

    def _squared_error(self, step: int, means: FloatArray) -> FloatArray:
        return ((means[:, :2] - self._truth[step, self._is_listed, :2]) ** 2).sum(axis=1)


def _log_of(found: dict[int, FoundTracks]) -> TrackLog:
    parts = [
        TrackLog(
            np.full(len(each.names), step),
            np.array(each.names, dtype=object),
            each.means[:, :2],
            each.covariances[:, :2, :2],
            each.existence,
        )
        for step, each in found.items()
    ]
    return TrackLog(*map(np.concatenate, zip(*parts, strict=True)))
