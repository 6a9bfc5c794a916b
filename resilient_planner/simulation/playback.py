"""The scenario's own targets, played against the mission's clock."""

from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.target_motion import TargetMotion


class TargetPlayback:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._seed = seed
        self._rewind()

    def positions_at(self, step: float) -> FloatArray:
        """The (M, 2) positions, also between steps; before step 0, the starts."""
        step = max(step, 0.0)
        # A request that is a little late gets the step before; a new mission is much earlier.
        if step < (self._motion.step - 1) / 2:
            self._rewind()
        while self._motion.step < step:
            self._before = self._motion.states[:, :2].copy()
            self._motion.advance()
        after = self._motion.states[:, :2]
        return after + min(self._motion.step - step, 1.0) * (self._before - after)

    def _rewind(self) -> None:
        self._motion = TargetMotion(self._scenario, self._seed)
        self._before = self._motion.states[:, :2].copy()
