"""The scenario's own targets, played against the mission's clock."""

from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.target_motion import TargetMotion


class TargetPlayback:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._motion = TargetMotion(scenario, seed)
        self._before = self._motion.states[:, :2].copy()

    def positions_at(self, step: float) -> FloatArray:
        """The (M, 2) positions, also between steps. It cannot go back by more than one."""
        while self._motion.step < step:
            self._before = self._motion.states[:, :2].copy()
            self._motion.advance()
        after = self._motion.states[:, :2]
        return after + min(self._motion.step - step, 1.0) * (self._before - after)
