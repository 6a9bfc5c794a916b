"""What lay in each scan's footprint, walls aside. `views` are as `ScanReader` gives them."""

import math

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.association.detections import (
    COS_HALF_FOV,
    HEADING,
    MIN_RANGE,
    RANGE,
    X,
    Y,
)
from resilient_planner.estimation.compiling import subroutine
from resilient_planner.estimation.particles import PATHS
from resilient_planner.model.geometry import BoolArray, FloatArray

# Further than this from their track's mean lie only a few stray paths, of next to no weight.
_REACH_STDS = 5.0


@compiled
def nearby(
    views: FloatArray, means: FloatArray, covariances: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Whether each scan may have each row's paths in view, (S, N), and whether any may, (N,)."""
    near = np.zeros((len(views), len(means)), dtype=np.bool_)
    is_near_any = np.zeros(len(means), dtype=np.bool_)
    for row in range(len(means)):
        reach_m = _REACH_STDS * math.sqrt(max(covariances[row, 0, 0], covariances[row, 1, 1]))
        for scan in range(len(views)):
            near[scan, row] = _may_see(views, scan, means[row, 0], means[row, 1], reach_m)
            is_near_any[row] |= near[scan, row]
    return near, is_near_any


@compiled
def in_footprints(
    views: FloatArray, near: BoolArray, states: FloatArray, positions: FloatArray, cells: FloatArray
) -> BoolArray:
    """(S, N × PATHS + D + C): for the rows' paths, the detections and the grid's cells."""
    paths = len(states) * PATHS
    visible = np.zeros((len(views), paths + len(positions) + len(cells)), dtype=np.bool_)
    for scan in range(len(views)):
        for row in range(len(states)):
            if near[scan, row]:
                _mark(views, scan, states[row], visible, row * PATHS)
        _mark(views, scan, positions, visible, paths)
        _mark(views, scan, cells, visible, paths + len(positions))
    return visible


@subroutine
def _mark(views: FloatArray, scan: int, points: FloatArray, visible: BoolArray, first: int) -> None:
    """Set `visible[scan, first:]` for the points that lie in that scan's footprint."""
    x, y, least = views[scan, X], views[scan, Y], views[scan, COS_HALF_FOV]
    cos, sin = math.cos(views[scan, HEADING]), math.sin(views[scan, HEADING])
    nearest_m2, farthest_m2 = views[scan, MIN_RANGE] ** 2, views[scan, RANGE] ** 2
    for point in range(len(points)):
        dx, dy = points[point, 0] - x, points[point, 1] - y
        apart_m2, ahead_m = dx * dx + dy * dy, cos * dx + sin * dy
        is_ahead = ahead_m * abs(ahead_m) >= least * abs(least) * apart_m2
        visible[scan, first + point] = (
            (nearest_m2 <= apart_m2) & (apart_m2 <= farthest_m2) & is_ahead
        )


@subroutine
def _may_see(views: FloatArray, scan: int, x: float, y: float, radius_m: float) -> bool:
    """Whether a disc may reach into the scan's footprint."""
    dx, dy = x - views[scan, X], y - views[scan, Y]
    apart_m = math.sqrt(dx * dx + dy * dy)
    if apart_m <= radius_m or apart_m > views[scan, RANGE] + radius_m:
        return apart_m <= radius_m
    half_fov_rad = math.acos(max(views[scan, COS_HALF_FOV], -1.0)) + math.asin(radius_m / apart_m)
    ahead_m = math.cos(views[scan, HEADING]) * dx + math.sin(views[scan, HEADING]) * dy
    return half_fov_rad >= math.pi or ahead_m >= apart_m * math.cos(half_fov_rad)
