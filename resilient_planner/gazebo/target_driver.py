"""Steers Gazebo's targets along the paths that the seed gives them in every other back end."""

import math

from resilient_planner.model.geometry import Pose
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.playback import TargetPlayback

# A target is steered towards where its path will be after this time.
_LOOK_AHEAD_S = 0.25


class TargetDriver:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._playback = TargetPlayback(scenario, seed)
        self._step_s = scenario.step

    def velocity(
        self, index: int, pose: Pose, height_m: float, mission_time_s: float
    ) -> tuple[float, float, float]:
        """Forward, left and up speeds in the target's frame. Before time 0 it goes to its start."""
        step = (mission_time_s + _LOOK_AHEAD_S) / self._step_s
        x, y = self._playback.positions_at(step)[index].tolist()
        east, north = (x - pose[0]) / _LOOK_AHEAD_S, (y - pose[1]) / _LOOK_AHEAD_S
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        return cos * east + sin * north, cos * north - sin * east, -height_m / _LOOK_AHEAD_S
