"""One step's scans as arrays in the world's frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.belief import ANYONE, STRANGER, IntArray
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.sightings import SLACK_RANGES
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.pose_error import displacement
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import Sensor

IDS_PER_SCAN = 2048
# The columns of a step's `views`, which has a row for each scan.
X, Y, HEADING, RANGE, MIN_RANGE, COS_HALF_FOV, CHANCE, CLUTTER, FIRST_ID = range(9)
_ORIGIN = (0.0, 0.0, 0.0)
_LARGEST_VALUE = 1e9
# False alarms in a scan of a sensor that is said to have none.
_LEAST_UNLABELLED, _LEAST_LABELLED = 0.01, 1e-9


class Detections(NamedTuple):
    """In the order of their scans, without the absurd ones."""

    scans: IntArray
    """(D,): which scan each is from."""
    claims: IntArray
    """(D,): a listed target's index, ANYONE or STRANGER."""
    positions: FloatArray
    """(D, 2)"""
    noises: FloatArray
    """(D, 2, 2), with the error of the robot's pose."""
    ages_s: FloatArray


class ScanReader:
    def __init__(self, mission: Mission, alike: dict[str, str]) -> None:
        """`alike` is `Batcher.first_alike`."""
        self._mission, self._alike = mission, alike
        self._keys = {
            robot.name: _view_keys(mission, robot, index)
            for index, robot in enumerate(mission.robots)
        }
        self._has_own_footprints = any(_has_own_footprint(r.sensor) for r in mission.robots)

    def views(self, scans: Sequence[Scan]) -> FloatArray:
        rows = [(*scan.pose, *self._keys[scan.robot]) for scan in scans]
        return np.array(rows, dtype=float).reshape(-1, FIRST_ID + 1)

    def detections(self, scans: Sequence[Scan]) -> tuple[Detections, list[Detection]]:
        """Also returns them as they came."""
        mission, rows, originals = self._mission, [], []
        (left, right), (bottom, top) = mission.arena.x, mission.arena.y
        for index, seen, forward, aside in self._in_own_frames(scans):
            scan = scans[index]
            robot, (x, y, heading) = mission.robot_by_name[scan.robot], scan.pose
            sensor, slack_m = robot.sensor, SLACK_RANGES * robot.sensor.range_m
            distance_m, bearing_rad = math.hypot(forward, aside), math.atan2(aside, forward)
            cos, sin = math.cos(heading + bearing_rad), math.sin(heading + bearing_rad)
            x, y = x + distance_m * cos, y + distance_m * sin
            is_inside = (
                left - slack_m <= x <= right + slack_m and bottom - slack_m <= y <= top + slack_m
            )
            if not (is_inside and distance_m <= sensor.range_m + slack_m):
                continue
            noise = _noise(sensor, distance_m, bearing_rad, cos, sin, seen.weight)
            if noise is not None:
                claim = (
                    mission.target_index.get(seen.target, STRANGER) if robot.labelled else ANYONE
                )
                rows.append((index, claim, x, y, *noise, seen.age_s))
                originals.append(seen)
        table = np.array(rows, dtype=float).reshape(-1, 9)
        found = Detections(
            table[:, 0].astype(np.int64),
            table[:, 1].astype(np.int64),
            table[:, 2:4].copy(),
            table[:, 4:8].copy().reshape(-1, 2, 2),
            table[:, 8].copy(),
        )
        for index, scan in enumerate(scans):
            if scan.pose_error is not None:
                own = found.scans == index
                slopes = displacement(found.positions[own] - scan.pose[:2])
                found.noises[own] += slopes @ scan.pose_error.covariance @ slopes.swapaxes(1, 2)
        return found, originals

    @property
    def must_narrow_views(self) -> bool:
        return self._has_own_footprints or self._mission.arena.has_obstacles

    def narrow_views(self, scans: Sequence[Scan], points: FloatArray, visible: BoolArray) -> None:
        """Leave out of `visible` what walls hide, and what a plug-in's own footprint does."""
        for scan, row in zip(scans, visible, strict=True):
            sensor = self._mission.robot_by_name[scan.robot].sensor
            if _has_own_footprint(sensor):
                row[row] = sensor.sees(scan.pose, points[row])
            row[row] = self._mission.arena.in_view(scan.pose, points[row])

    def _in_own_frames(self, scans: Sequence[Scan]) -> list[tuple[int, Detection, float, float]]:
        """Each detection, after its scan's index, and with its metres forward and to the left."""
        groups: dict[str, list[tuple[int, Detection]]] = {}
        for index, scan in enumerate(scans):
            for seen in scan.detections:
                if seen.weight > 0 and abs(seen.values[0]) + abs(seen.values[1]) < _LARGEST_VALUE:
                    first = self._alike.get(scan.robot, scan.robot)
                    groups.setdefault(first, []).append((index, seen))
        located: list[tuple[int, Detection, float, float]] = []
        for name, group in groups.items():
            sensor = self._mission.robot_by_name[name].sensor
            values = np.array([seen.values for _, seen in group], dtype=float)
            if name in self._alike:
                points = sensor.locate(_ORIGIN, values)
            else:
                x, y, heading = pose = scans[group[0][0]].pose
                cos, sin = math.cos(heading), math.sin(heading)
                points = (sensor.locate(pose, values) - (x, y)) @ [[cos, -sin], [sin, cos]]
            located += [(*pair, a, b) for pair, (a, b) in zip(group, points.tolist(), strict=True)]
        return sorted(located, key=lambda each: each[0]) if len(groups) > 1 else located


def _has_own_footprint(sensor: Sensor) -> bool:
    return type(sensor).sees is not Sensor.sees


def _view_keys(mission: Mission, robot: Robot, index: int) -> tuple[float, ...]:
    sensor, least = robot.sensor, _LEAST_LABELLED if robot.labelled else _LEAST_UNLABELLED
    shape = (sensor.min_range_m, math.cos(sensor.fov_rad / 2) - 1e-12)
    clutter = max(robot.false_alarms, least) / sensor.footprint_m2 / len(mission.labels_of(robot))
    return (
        sensor.range_m,
        *((0.0, -2.0) if _has_own_footprint(sensor) else shape),
        sensor.detection_probability,
        clutter,
        index * IDS_PER_SCAN,
    )


def _noise(
    sensor: Sensor, distance_m: float, bearing_rad: float, cos: float, sin: float, weight: float
) -> tuple[float, float, float, float] | None:
    """The covariance of a position, row by row, along a line of sight with this cosine and sine."""
    nearest_m = max(sensor.min_range_m, 1e-3 * sensor.range_m)
    along, mixed, across = sensor.information(max(distance_m, nearest_m), bearing_rad)
    # A sensor may say next to nothing about one direction; the floor keeps the inverse sound.
    floor = 1e-10 * (along + across)
    determinant = weight * ((along + floor) * (across + floor) - mixed * mixed)
    if not 0 < determinant < math.inf:
        return None
    ahead, both, aside = (
        (across + floor) / determinant,
        -mixed / determinant,
        (along + floor) / determinant,
    )
    xy = (ahead - aside) * cos * sin + both * (cos * cos - sin * sin)
    xx = ahead * cos * cos + aside * sin * sin - 2 * both * cos * sin
    return xx, xy, xy, ahead + aside - xx


@compiled
def pooled(found: Detections, taken: IntArray) -> tuple[BoolArray, FloatArray, FloatArray]:
    """What each row takes, as one position and its covariance. Their errors are independent."""
    seen = np.zeros(len(taken), dtype=np.bool_)
    positions, noises = np.zeros((len(taken), 2)), np.zeros((len(taken), 2, 2))
    for row in range(len(taken)):
        xx = xy = yy = x = y = 0.0
        for scan in range(taken.shape[1]):
            if taken[row, scan] >= 0:
                noise, position = found.noises[taken[row, scan]], found.positions[taken[row, scan]]
                own_xx, own_xy, own_yy = _inverse(noise[0, 0], noise[0, 1], noise[1, 1])
                xx, xy, yy, seen[row] = xx + own_xx, xy + own_xy, yy + own_yy, True
                # From the first of them, since map coordinates may be in the millions.
                if xx == own_xx:
                    positions[row, 0], positions[row, 1] = position[0], position[1]
                dx, dy = position[0] - positions[row, 0], position[1] - positions[row, 1]
                x, y = x + own_xx * dx + own_xy * dy, y + own_xy * dx + own_yy * dy
        if seen[row]:
            xx, xy, yy = _inverse(xx, xy, yy)
            noises[row, 0, 0], noises[row, 0, 1], noises[row, 1, 0], noises[row, 1, 1] = (
                xx,
                xy,
                xy,
                yy,
            )
            positions[row, 0] += xx * x + xy * y
            positions[row, 1] += xy * x + yy * y
    return seen, positions, noises


@subroutine
def _inverse(xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    determinant = max(xx * yy - xy * xy, 1e-14 * xx * yy)
    return yy / determinant, -xy / determinant, xx / determinant
