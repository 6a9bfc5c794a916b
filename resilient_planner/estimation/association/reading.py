"""From one step's scans to tables for the compiled filter, by way of the sensors' own methods."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.detections import (
    ACROSS,
    CLAIM,
    FIRST_ID,
    IDS_PER_SCAN,
    Detections,
)
from resilient_planner.estimation.association.footprints import Visibility
from resilient_planner.estimation.belief import ANYONE, STRANGER
from resilient_planner.estimation.sightings import SLACK_RANGES
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.pose_error import displacement
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import Sensor

_ORIGIN = (0.0, 0.0, 0.0)
_LARGEST_VALUE = 1e9
_NEAREST_RANGES = 1e-3
# False alarms in a scan of a sensor that is said to have none.
_LEAST_UNLABELLED, _LEAST_LABELLED = 0.01, 1e-9

_Row = tuple[tuple[float, ...], Detection]


class Reading(NamedTuple):
    """`detections` names the columns."""

    views: FloatArray
    table: FloatArray
    originals: list[Detection]
    """Those of the table's rows."""


class ScanReader:
    def __init__(self, mission: Mission, alike: dict[str, str]) -> None:
        """`alike` is `Batcher.first_alike`."""
        self._mission, self._alike = mission, alike
        self._keys = {
            robot.name: _view_keys(mission, robot, index)
            for index, robot in enumerate(mission.robots)
        }
        has_own_footprints = any(_has_own_footprint(robot.sensor) for robot in mission.robots)
        self.must_narrow_views = has_own_footprints or mission.arena.has_obstacles

    def read(self, scans: Sequence[Scan]) -> Reading:
        views: list[float] = []
        groups: dict[str, list[tuple[int, Detection]]] = {}
        rows: list[_Row] = []
        for index, scan in enumerate(scans):
            views += (*scan.pose, *self._keys[scan.robot])
            for seen in scan.detections:
                if not seen.weight:
                    claim = self._mission.target_index.get(seen.target, STRANGER)
                    rows.append(((index, claim, *[0.0] * (ACROSS - CLAIM)), seen))
                elif abs(seen.values[0]) + abs(seen.values[1]) < _LARGEST_VALUE:
                    first = self._alike.get(scan.robot, scan.robot)
                    groups.setdefault(first, []).append((index, seen))
        for name, group in groups.items():
            rows += self._rows(name, group, scans)
        if len(groups) > 1:
            rows.sort(key=lambda each: each[0][0])
        return Reading(
            np.array(views, dtype=float).reshape(-1, FIRST_ID + 1),
            np.array([row for row, _ in rows], dtype=float).reshape(-1, ACROSS + 1),
            [seen for _, seen in rows],
        )

    def narrow_views(
        self, scans: Sequence[Scan], visibility: Visibility, means: FloatArray, points: FloatArray
    ) -> None:
        """Leave out what walls hide, and what a plug-in's own footprint does."""
        for scan, pairs, of_points in zip(scans, visibility.pairs, visibility.points, strict=True):
            rows = np.flatnonzero(pairs >= 0)
            paths = visibility.offsets[rows].swapaxes(1, 2) + means[rows, None, :2]
            places = np.concatenate([points, paths.reshape(-1, 2)])
            visible = np.append(of_points, visibility.paths[pairs[rows]])
            sensor = self._mission.robot_by_name[scan.robot].sensor
            if _has_own_footprint(sensor):
                visible[visible] = sensor.sees(scan.pose, places[visible])
            visible[visible] = self._mission.arena.in_view(scan.pose, places[visible])
            of_points[:] = visible[: len(points)]
            visibility.paths[pairs[rows]] = visible[len(points) :].reshape(paths.shape[:2])

    def _rows(
        self, name: str, group: list[tuple[int, Detection]], scans: Sequence[Scan]
    ) -> list[_Row]:
        """Of detections by sensors like that robot's, each given after its scan's index."""
        robots, index_of = self._mission.robot_by_name, self._mission.target_index
        sensor = robots[name].sensor
        rows: list[_Row] = []
        values = np.array([seen.values for _, seen in group], dtype=float)
        if name in self._alike:
            points = sensor.locate(_ORIGIN, values)
        else:
            x, y, heading = pose = scans[group[0][0]].pose
            cos, sin = math.cos(heading), math.sin(heading)
            points = (sensor.locate(pose, values) - (x, y)) @ [[cos, -sin], [sin, cos]]
        nearest_m = max(sensor.min_range_m, _NEAREST_RANGES * sensor.range_m)
        farthest_m = (1 + SLACK_RANGES) * sensor.range_m
        for (index, seen), (forward, aside) in zip(group, points.tolist(), strict=True):
            distance_m, bearing_rad = math.hypot(forward, aside), math.atan2(aside, forward)
            if distance_m <= farthest_m:
                is_labelled = robots[scans[index].robot].labelled
                claim = index_of.get(seen.target, STRANGER) if is_labelled else ANYONE
                information = sensor.information(max(distance_m, nearest_m), bearing_rad)
                row = (index, claim, seen.weight, seen.age_s, distance_m, bearing_rad, *information)
                rows.append((row, seen))
        return rows


def add_pose_errors(found: Detections, scans: Sequence[Scan]) -> None:
    for index, scan in enumerate(scans):
        if scan.pose_error is not None:
            own = found.scans == index
            slopes = displacement(found.positions[own] - scan.pose[:2])
            found.noises[own] += slopes @ scan.pose_error.covariance @ slopes.swapaxes(1, 2)


def _has_own_footprint(sensor: Sensor) -> bool:
    return type(sensor).sees is not Sensor.sees


def clutter_of(mission: Mission, robot: Robot) -> float:
    """False alarms per m² of a scan, under each name."""
    least = _LEAST_LABELLED if robot.labelled else _LEAST_UNLABELLED
    return (
        max(robot.false_alarms, least) / robot.sensor.footprint_m2 / len(mission.labels_of(robot))
    )


def _view_keys(mission: Mission, robot: Robot, index: int) -> tuple[float, ...]:
    sensor = robot.sensor
    shape = (sensor.min_range_m, math.cos(sensor.fov_rad / 2) - 1e-12)
    return (
        sensor.range_m,
        *((0.0, -2.0) if _has_own_footprint(sensor) else shape),
        sensor.detection_probability,
        clutter_of(mission, robot),
        index * IDS_PER_SCAN,
    )
