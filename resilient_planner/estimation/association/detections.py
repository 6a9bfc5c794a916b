"""One step's scans as arrays in the world's frame, and what each scan had in view."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.batches import Batch, turned
from resilient_planner.estimation.belief import ANYONE, STRANGER, IntArray
from resilient_planner.estimation.sightings import SLACK_RANGES
from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, FloatArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.pose_error import displacement
from resilient_planner.model.scan import Detection, Scan

_LARGEST_VALUE = 1e9
_LEAST_VARIANCE = 1e-12


class Detections(NamedTuple):
    """In the order of the batches and their scans."""

    scans: IntArray
    """(D,): which scan each is from."""
    claims: IntArray
    """(D,): a listed target's index, ANYONE or STRANGER."""
    positions: FloatArray
    """(D, 2): NaN for one that is absurd."""
    noises: FloatArray
    """(D, 2, 2), with the error of the robot's pose."""
    ages_s: FloatArray


def locate(
    mission: Mission, batches: Sequence[Batch], bounds: FloatArray
) -> tuple[Detections, list[Detection]]:
    """Also returns the detections as they came."""
    index_of, robots = mission.target_index, mission.robot_by_name
    originals, rows, ends = [], [], [0]
    scans = [scan for batch in batches for scan in batch.scans]
    for index, scan in enumerate(scans):
        is_labelled = robots[scan.robot].labelled
        for seen in scan.detections:
            if seen.weight > 0 and abs(seen.values[0]) + abs(seen.values[1]) < _LARGEST_VALUE:
                claim = index_of.get(seen.target, STRANGER) if is_labelled else ANYONE
                originals.append(seen)
                rows.append((index, claim, *seen.values, seen.weight, seen.age_s))
        ends.append(len(rows))
    table = np.array(rows, dtype=float).reshape(-1, 6)
    found = Detections(
        table[:, 0].astype(np.int64),
        table[:, 1].astype(np.int64),
        np.empty((len(rows), 2)),
        np.empty((len(rows), 2, 2)),
        table[:, 5].copy(),
    )
    first = 0
    for sensor, pose, own, frames in batches:
        start, end = ends[first], ends[first + len(own)]
        if end > start:
            points = _doubles(sensor.locate(pose, table[start:end, 2:4]))
            slopes = _doubles(sensor.jacobian(pose, points))
            variances = _doubles(sensor.variances(pose, points) / table[start:end, 4:5])
            place = (frames, first, pose, float(sensor.range_m), bounds)
            _place(found, start, points, slopes, variances, *place)
        first += len(own)
    for scan, start, end in zip(scans, ends, ends[1:], strict=False):
        if scan.pose_error is not None and end > start:
            slopes = displacement(found.positions[start:end] - scan.pose[:2])
            found.noises[start:end] += slopes @ scan.pose_error.covariance @ slopes.swapaxes(1, 2)
    return found, originals


def _doubles(array: FloatArray) -> FloatArray:
    """One array type, whatever a plug-in sensor returns, so that nothing compiles in flight."""
    return np.array(array, dtype=float, order="C")


@compiled
def _place(
    found: Detections,
    start: int,
    points: FloatArray,
    slopes: FloatArray,
    variances: FloatArray,
    frames: FloatArray,
    first_scan: int,
    pose: Pose,
    range_m: float,
    bounds: FloatArray,
) -> None:
    slack_m = SLACK_RANGES * range_m
    for row in range(len(points)):
        frame, noise = frames[found.scans[start + row] - first_scan], found.noises[start + row]
        x, y = turned(points[row, 0], points[row, 1], frame[2])
        x, y = x + frame[0], y + frame[1]
        xx = xy = yy = 0.0
        for value in range(2):
            along_x, along_y = turned(slopes[row, value, 0], slopes[row, value, 1], frame[2])
            precision = 1 / max(variances[row, value], _LEAST_VARIANCE)
            xx += precision * along_x * along_x
            xy += precision * along_x * along_y
            yy += precision * along_y * along_y
        # A sensor may say next to nothing about one direction; the floor keeps the inverse sound.
        xx, yy = xx + 1e-10 * (xx + yy), yy + 1e-10 * (xx + yy)
        determinant = xx * yy - xy * xy
        noise[0, 0], noise[1, 1] = yy / determinant, xx / determinant
        noise[0, 1] = noise[1, 0] = -xy / determinant
        is_sane = (
            0 < determinant < math.inf
            and math.hypot(points[row, 0] - pose[0], points[row, 1] - pose[1]) <= range_m + slack_m
            and bounds[0, 0] - slack_m <= x <= bounds[0, 1] + slack_m
            and bounds[1, 0] - slack_m <= y <= bounds[1, 1] + slack_m
        )
        found.positions[start + row, 0] = x if is_sane else math.nan
        found.positions[start + row, 1] = y if is_sane else math.nan


def in_view(arena: Arena, batches: Sequence[Batch], points: FloatArray) -> BoolArray:
    """(scans, N): whether each scan would have seen a target at each of the (N, 2) points."""
    visible = np.zeros((sum(len(batch.scans) for batch in batches), len(points)), dtype=bool)
    first = 0
    for sensor, pose, scans, frames in batches:
        own = visible[first : first + len(scans)]
        near, places = _in_range(points, frames, pose, float(sensor.range_m))
        if len(near):
            own.ravel()[near] = sensor.sees(pose, places)
        if arena.has_obstacles:
            _hide_behind_walls(arena, scans, points, own)
        first += len(scans)
    return visible


def _hide_behind_walls(
    arena: Arena, scans: Sequence[Scan], points: FloatArray, visible: BoolArray
) -> None:
    for scan, row in zip(scans, visible, strict=True):
        row[row] = arena.in_view(scan.pose, points[row])


@compiled
def _in_range(
    points: FloatArray, frames: FloatArray, pose: Pose, range_m: float
) -> tuple[IntArray, FloatArray]:
    """The flat index of each (scan, point) that is in range, and its place in that frame."""
    most, found = len(frames) * len(points), 0
    near, places = np.empty(most, dtype=np.int64), np.empty((most, 2))
    for row in range(len(frames)):
        cos, sin = math.cos(frames[row, 2]), math.sin(frames[row, 2])
        for point in range(len(points)):
            dx, dy = points[point, 0] - frames[row, 0], points[point, 1] - frames[row, 1]
            x, y = cos * dx + sin * dy, cos * dy - sin * dx
            if (x - pose[0]) ** 2 + (y - pose[1]) ** 2 <= range_m**2:
                near[found], places[found, 0], places[found, 1] = row * len(points) + point, x, y
                found += 1
    return near[:found], places[:found]
