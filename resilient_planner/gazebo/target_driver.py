"""Steers Gazebo's targets along the paths that the seed gives them in every other back end."""

import math

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.target_motion import TargetMotion

# Aiming at where a target should be this much later is exact on a straight stretch.
_LOOK_AHEAD_S = 0.25


class TargetDriver:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._seed = seed
        self._rewind()

    def velocity(
        self, index: int, pose: Pose, height_m: float, mission_time_s: float
    ) -> tuple[float, float, float]:
        """Forward, leftward and upward, in the target's frame. Before time 0, back to its start."""
        x, y = self._positions_at(max(mission_time_s + _LOOK_AHEAD_S, 0.0))[index].tolist()
        east, north = (x - pose[0]) / _LOOK_AHEAD_S, (y - pose[1]) / _LOOK_AHEAD_S
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        return cos * east + sin * north, cos * north - sin * east, -height_m / _LOOK_AHEAD_S

    def _positions_at(self, time_s: float) -> FloatArray:
        step = time_s / self._scenario.step
        # One target's pose may be a little older than another's; a new mission is at the start.
        if step < (self._motion.step - 1) / 2:
            self._rewind()
        while self._motion.step < step:
            self._before = self._motion.states[:, :2].copy()
            self._motion.advance()
        after = self._motion.states[:, :2]
        return after + (after - self._before) * max(step - self._motion.step, -1.0)

    def _rewind(self) -> None:
        self._motion = TargetMotion(self._scenario, self._seed)
        self._before = self._motion.states[:, :2].copy()
