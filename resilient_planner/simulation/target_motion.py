"""Where the simulated targets really are."""

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.targets import reflect, transition_matrix, unit_process_covariance
from resilient_planner.scenario.schema import Scenario

_TARGET_STREAM = 0


class TargetMotion:
    """The paths depend on the scenario and the seed alone, so every planner meets the same ones."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        mission = scenario.mission()
        self._arena = mission.arena
        self._step_s = mission.step_s
        self._random = np.random.default_rng([seed, _TARGET_STREAM])
        self._transition = transition_matrix(mission.step_s)
        self._noise_shape = np.linalg.cholesky(unit_process_covariance(mission.step_s))
        targets = [scenario.model_of(spec) for spec in scenario.targets]
        self._noise_scale = np.sqrt([target.process_noise for target in targets])[:, None]
        self._paths = {index: spec.path for index, spec in enumerate(scenario.targets) if spec.path}
        self._scenario = scenario
        self._all_listed = len(targets) == len(mission.targets)
        self._mission = mission
        self._bound = [
            index
            for index, target in enumerate(targets)
            if target.bound_by_walls and mission.arena.has_obstacles
        ]
        self.step = 0
        self.states: FloatArray = np.array(
            [
                (*spec.position, *((0.0, 0.0) if spec.static else spec.velocity))
                for spec in scenario.targets
            ]
        ).reshape(-1, 4)
        """(M, 4) at `step`, in the scenario's order. One that is absent stands still."""
        self._follow_paths()
        if self._bound:
            # Loading the compiled code at the first step would stall a node in real time.
            self._bounced(self.states[0], self.states[0])

    @property
    def positions(self) -> FloatArray:
        """(M, 2), and NaN for a target that is absent."""
        if self._all_listed:
            return self.states[:, :2]
        return np.where(self._scenario.absent(self.step)[:, None], np.nan, self.states[:, :2])

    def advance(self) -> None:
        noise = self._random.standard_normal(self.states.shape) @ self._noise_shape.T
        moved = self.states @ self._transition.T + self._noise_scale * noise
        before, self.states = self.states, reflect(moved, self._arena)
        for index in self._bound:
            self.states[index] = self._bounced(before[index], moved[index])
        if not self._all_listed:
            absent = self._scenario.absent(self.step)
            self.states[absent] = before[absent]
        self.step += 1
        self._follow_paths()

    def _bounced(self, before: FloatArray, moved: FloatArray) -> FloatArray:
        # Imported here, so that a world without bound targets needs no Numba.
        from resilient_planner.estimation.floor import bounced, floor_of

        bounds = np.array([self._arena.x, self._arena.y], dtype=float)
        return np.asarray(bounced(floor_of(self._mission), bounds, before, moved))

    def _follow_paths(self) -> None:
        for index, path in self._paths.items():
            self.states[index] = path.state_at(self.step * self._step_s)
