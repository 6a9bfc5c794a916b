"""Where a simulated robot believes that it is."""

import math
from dataclasses import replace

import numpy as np

from resilient_planner.model.geometry import Pose, rounded_pose, wrap_angle
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Scan
from resilient_planner.scenario.schema import Scenario

_LOCALISATION_STREAM = 7


class Localisation:
    """One robot's pose error, which wanders with time. It has its own random stream."""

    def __init__(self, error: PoseError | None = None, seed: int = 0, robot_index: int = 0) -> None:
        self._error = error
        if error is not None:
            self._root = error.root()
            self._random = np.random.default_rng([seed, _LOCALISATION_STREAM, robot_index])
            self._offset = self._root @ self._random.standard_normal(3)

    def advance(self, duration_s: float) -> None:
        if self._error is not None:
            kept = self._error.correlation(duration_s)
            fresh = self._root @ self._random.standard_normal(3)
            self._offset = kept * self._offset + math.sqrt(1 - kept**2) * fresh

    def believed(self, true_pose: Pose) -> Pose:
        if self._error is None:
            return true_pose
        x, y, heading = (self._offset + true_pose).tolist()
        return (x, y, wrap_angle(heading))

    def labelled(self, scan: Scan) -> Scan:
        """A scan that was taken from the true pose, as the robot reports it."""
        if self._error is None:
            return scan
        return replace(scan, pose=rounded_pose(self.believed(scan.pose)), pose_error=self._error)


def localisations(scenario: Scenario, seed: int) -> dict[str, Localisation]:
    return {
        spec.name: Localisation(spec.pose_noise.error() if spec.pose_noise else None, seed, index)
        for index, spec in enumerate(scenario.robots)
    }
