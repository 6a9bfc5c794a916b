"""Noisy measurements from true positions, for the simulator and for the lab's simulated camera."""

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose, rounded_pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Detection, Scan

_CAMERA_STREAM = 1


class SimulatedCamera:
    """One robot's sensor. It has its own random stream, so other robots never shift its noise."""

    def __init__(self, mission: Mission, robot: str, seed: int) -> None:
        self._mission = mission
        self._robot = mission.robot_by_name[robot]
        self._random = np.random.default_rng(
            [seed, _CAMERA_STREAM, mission.robots.index(self._robot)]
        )

    def scan(self, step: int, pose: Pose, target_positions: FloatArray) -> Scan:
        """`target_positions` is (M, 2), in the mission's order."""
        sensor, pose = self._robot.sensor, rounded_pose(pose)
        seen = np.flatnonzero(sensor.sees(pose, target_positions))
        if seen.size:
            in_view = self._mission.arena.in_view(pose[:2], target_positions[seen])
            seen = seen[in_view & (self._random.random(seen.size) < sensor.detection_probability)]
        if not seen.size:
            return Scan(self._robot.name, step, pose)
        points = target_positions[seen]
        noise = np.sqrt(sensor.variances(pose, points)) * self._random.standard_normal(points.shape)
        # The residual from zero wraps whatever the sensor measures as an angle.
        values = sensor.residual(sensor.measure(pose, points) + noise, np.zeros_like(points))
        detections = tuple(
            Detection(self._mission.targets[index].name, (first, second))
            for index, (first, second) in zip(seen.tolist(), values.tolist(), strict=True)
        )
        return Scan(self._robot.name, step, pose, detections)
