"""Noisy measurements from true positions, for the simulator and for the lab's simulated camera."""

from collections.abc import Sequence

import numpy as np

from resilient_planner.model.geometry import FloatArray, Pose, rounded_pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Detection, Scan

_CAMERA_STREAM = 1


class SimulatedCamera:
    """One robot's sensor. It has its own random streams, so other robots never shift its noise."""

    def __init__(
        self, mission: Mission, robot: str, seed: int, labels: Sequence[str] | None = None
    ) -> None:
        """`labels` are as `Scenario.labels` gives them. By default every target is listed."""
        self._mission = mission
        self._robot = mission.robot_by_name[robot]
        index = mission.robots.index(self._robot)
        self._random = np.random.default_rng([seed, _CAMERA_STREAM, index])
        self._clutter_random = np.random.default_rng([seed, _CAMERA_STREAM, index, 1])
        labels = list(mission.target_index) if labels is None else labels
        self._labels = labels if self._robot.labelled else [""] * len(labels)

    def scan(self, step: int, pose: Pose, target_positions: FloatArray) -> Scan:
        """`target_positions` is (M, 2), in the order of the labels, and NaN for an absent one."""
        pose = rounded_pose(pose)
        detections = self._true_detections(pose, target_positions)
        if self._robot.false_alarms:
            detections += self._false_alarms(pose)
        if self._mission.needs_association:
            # The order must not tell which detection is of which target.
            detections.sort(key=lambda seen: seen.values)
        return Scan(self._robot.name, step, pose, tuple(detections))

    def _true_detections(self, pose: Pose, target_positions: FloatArray) -> list[Detection]:
        sensor = self._robot.sensor
        seen = np.flatnonzero(sensor.sees(pose, target_positions))
        if seen.size:
            in_view = self._mission.arena.in_view(pose[:2], target_positions[seen])
            seen = seen[in_view & (self._random.random(seen.size) < sensor.detection_probability)]
        if not seen.size:
            return []
        points = target_positions[seen]
        noise = np.sqrt(sensor.variances(pose, points)) * self._random.standard_normal(points.shape)
        # The residual from zero wraps whatever the sensor measures as an angle.
        values = sensor.residual(sensor.measure(pose, points) + noise, np.zeros_like(points))
        return [
            Detection(self._labels[index], (first, second))
            for index, (first, second) in zip(seen.tolist(), values.tolist(), strict=True)
        ]

    def _false_alarms(self, pose: Pose) -> list[Detection]:
        """A Poisson number, spread evenly over the footprint, under any name that it can give."""
        sensor, random = self._robot.sensor, self._clutter_random
        count = random.poisson(self._robot.false_alarms)
        if not count:
            return []
        distances = np.sqrt(random.uniform(sensor.min_range_m**2, sensor.range_m**2, count))
        angles = pose[2] + sensor.fov_rad * random.uniform(-0.5, 0.5, count)
        points = pose[:2] + distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        labels = self._mission.labels_of(self._robot)
        return [
            Detection(labels[random.integers(len(labels))], (first, second))
            for first, second in sensor.measure(pose, points).tolist()
        ]
