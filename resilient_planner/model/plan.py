"""One robot's plan."""

from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission


@dataclass(frozen=True)
class Plan:
    """A start pose and one choice per step. Hashable, so that what follows from it can be kept."""

    robot: str
    start: Pose
    choices: tuple[int, ...]
    """Rows of the robot's `controls`, so a plan cannot ask for a control that the robot lacks."""

    def controls(self, mission: Mission) -> FloatArray:
        """The (T, 2) controls."""
        return mission.robot_by_name[self.robot].controls[list(self.choices)]

    def poses(self, mission: Mission) -> FloatArray:
        """The (T + 1, 3) poses, beginning with the start."""
        motion = mission.robot_by_name[self.robot].motion
        poses = [self.start]
        for control in self.controls(mission).tolist():
            poses.append(motion.advance(poses[-1], control, mission.step_s))
        return np.array(poses)
