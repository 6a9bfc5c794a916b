"""The scans of a run, kept as arrays."""

from array import array
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Detection, Scan

UNNAMED = -1


class ScanLog(NamedTuple):
    """What the team measured, without the scans that an attack removed."""

    poses: FloatArray
    """(S + 1, n, 3): as each robot believed. NaN where it has no scan."""
    steps: NDArray[np.int64]
    """(D,), for each detection, in the order of steps and then of robots."""
    robots: NDArray[np.int64]
    targets: NDArray[np.int64]
    """An index into the listed targets, or UNNAMED."""
    values: FloatArray
    """(D, 2)"""
    weights: FloatArray
    ages_s: FloatArray

    def scans(self, mission: Mission) -> dict[int, list[Scan]]:
        """By step, as the filter takes them, but without their poses' errors."""
        names = [*mission.target_index, ""]
        detections = defaultdict(list)
        for step, robot, target, values, *pooling in zip(
            *(column.tolist() for column in self[1:]), strict=True
        ):
            detections[step, robot].append(Detection(names[target], tuple(values), *pooling))
        scans = defaultdict(list)
        for step, robot in np.argwhere(self.has_scan).tolist():
            pose, seen = tuple(self.poses[step, robot].tolist()), tuple(detections[step, robot])
            scans[step].append(Scan(mission.robots[robot].name, step, pose, seen))
        return {step: sorted(each, key=lambda scan: scan.robot) for step, each in scans.items()}

    @property
    def has_scan(self) -> BoolArray:
        return np.isfinite(self.poses[..., 0])


class ScanRecorder:
    def __init__(self, mission: Mission, steps: int) -> None:
        self._robot_index = {robot.name: index for index, robot in enumerate(mission.robots)}
        self._target_index = mission.target_index
        self._poses = np.full((steps + 1, len(mission.robots), 3), np.nan)
        self._rows = array("d")

    def add(self, scan: Scan) -> None:
        robot = self._robot_index[scan.robot]
        if 0 < scan.step < len(self._poses) and np.isnan(self._poses[scan.step, robot, 0]):
            self._poses[scan.step, robot] = scan.pose
            for seen in scan.detections:
                target = self._target_index.get(seen.target, UNNAMED)
                self._rows.extend((scan.step, robot, target, *seen.values, seen.weight, seen.age_s))

    def log(self, last_step: int) -> ScanLog:
        rows = np.array(self._rows).reshape(-1, 7)
        rows = rows[rows[:, 0] <= last_step]
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        steps, robots, targets = rows[:, :3].T.astype(np.int64)
        poses = self._poses[: last_step + 1]
        return ScanLog(poses, steps, robots, targets, rows[:, 3:5], rows[:, 5], rows[:, 6])
