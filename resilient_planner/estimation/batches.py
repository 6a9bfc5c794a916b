"""Scans in batches, so that a sensor's methods run once per step and not once per robot."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.compiling import subroutine
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan
from resilient_planner.model.sensors import Sensor

_ORIGIN = (0.0, 0.0, 0.0)
# Work space grows with a batch's scans times the targets; this keeps it small in a large team.
_MOST_SCANS = 16


class Batch(NamedTuple):
    """Scans by one kind of sensor, which stood at `pose` in each scan's own frame."""

    sensor: Sensor
    pose: Pose
    scans: list[Scan]
    frames: FloatArray
    """(scans, 3): the pose of each scan's frame in the world."""


class Batcher:
    def __init__(self, mission: Mission) -> None:
        self._sensors = {robot.name: robot.sensor for robot in mission.robots}
        # Equal sensors that measure in the robot's frame join the batch of the first of them.
        self.first_alike: dict[str, str] = {}
        for name, sensor in self._sensors.items():
            first = next(other for other in self._sensors if self._sensors[other] == sensor)
            if first in self.first_alike or (first == name and _uses_robot_frame(sensor)):
                self.first_alike[name] = first

    def batches(self, scans: Sequence[Scan]) -> list[Batch]:
        batches, groups = [], defaultdict(list)
        for scan in scans:
            if scan.robot in self.first_alike:
                groups[self.first_alike[scan.robot]].append(scan)
            else:
                x, y, heading = map(float, scan.pose)
                sensor = self._sensors[scan.robot]
                batches.append(Batch(sensor, (x, y, heading), [scan], np.zeros((1, 3))))
        for first, group in groups.items():
            for start in range(0, len(group), _MOST_SCANS):
                part = group[start : start + _MOST_SCANS]
                frames = np.array([scan.pose for scan in part], dtype=float)
                batches.append(Batch(self._sensors[first], _ORIGIN, part, frames))
        return batches


def _uses_robot_frame(sensor: Sensor) -> bool:
    """Whether it reads the same when robot and targets move together. A plug-in may not."""
    random = np.random.RandomState(0)
    local = random.uniform(-sensor.range_m, sensor.range_m, (64, 2))
    for x, y, heading in random.uniform(-10, 10, (3, 3)).tolist():
        cos, sin = math.cos(heading), math.sin(heading)
        world = local @ np.array([[cos, sin], [-sin, cos]]) + (x, y)
        for method in (sensor.sees, sensor.measure, sensor.variances):
            if not np.allclose(method((x, y, heading), world), method(_ORIGIN, local), atol=1e-12):
                return False
    return True


@subroutine
def turned(x: float, y: float, angle_rad: float) -> tuple[float, float]:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return cos * x - sin * y, sin * x + cos * y
