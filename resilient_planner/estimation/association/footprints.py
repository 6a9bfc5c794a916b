"""What lay in each scan's footprint, walls aside."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.estimation.association.detections import (
    COS_HALF_FOV,
    HEADING,
    MIN_RANGE,
    NONE,
    RANGE,
    X,
    Y,
)
from resilient_planner.estimation.belief import IntArray, Tracks
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.dynamics import Dynamics, is_bound
from resilient_planner.estimation.particles import PATHS, Draws
from resilient_planner.estimation.tracks import trace
from resilient_planner.model.geometry import BoolArray, FloatArray

# Further than this from their track's mean lie only a few stray paths, of next to no weight.
_REACH_STDS = 5.0

# A footprint: its apex, the cosine and sine of its heading, that of half its field of view, and
# its least and greatest range.
_Footprint = tuple[float, float, float, float, float, float, float]


class Visibility(NamedTuple):
    """For S scans, N rows of the tracks, D detections and C cells."""

    pairs: IntArray
    """(S, N): the row of `paths`, or NONE if that scan has none of them in view."""
    paths: BoolArray
    """(any, PATHS)"""
    offsets: NDArray[np.float32]
    """(N, 2, PATHS): of the paths from their predicted mean. Set only for rows in a pair."""
    points: BoolArray
    """(S, D + C)"""


@subroutine
def visibility(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    views: FloatArray,
    positions: FloatArray,
    cells: FloatArray,
) -> Visibility:
    """`cells` is (2, C)."""
    footprints = [_footprint(views[scan]) for scan in range(len(views))]
    pairs, room = np.empty((len(views), len(means)), dtype=np.int64), 0
    points = np.empty((len(views), len(positions) + cells.shape[1]), dtype=np.bool_)
    for scan, footprint in enumerate(footprints):
        for row in range(len(means)):
            reach_m = _REACH_STDS * math.sqrt(max(covariances[row, 0, 0], covariances[row, 1, 1]))
            pairs[scan, row] = 0 if _may_see(footprint, means[row], reach_m) else NONE
            room += pairs[scan, row] != NONE
        _mark(footprint, 0.0, 0.0, positions.T, points[scan])
        _mark(footprint, 0.0, 0.0, cells, points[scan, len(positions) :])
    paths, states = np.empty((room, PATHS), dtype=np.bool_), np.empty((4, PATHS))
    offsets, count = np.empty((len(means), 2, PATHS), dtype=np.float32), 0
    for row in range(len(means)):
        is_traced, x, y = False, means[row, 0], means[row, 1]
        for scan in range(len(views)):
            if pairs[scan, row] == NONE:
                continue
            if not is_traced:
                bounces, is_traced = is_bound(tracks, dynamics, row), True
                trace(tracks, dynamics, numbers, row, step, np.int64(0), bounces, states)
                for path in range(PATHS):
                    offsets[row, 0, path] = states[0, path] - x
                    offsets[row, 1, path] = states[1, path] - y
            sees_any = _mark(footprints[scan], x, y, offsets[row], paths[count])
            pairs[scan, row] = count if sees_any else NONE
            count += sees_any
    return Visibility(pairs, paths[:count], offsets, points)


@lean_subroutine
def _footprint(view: FloatArray) -> _Footprint:
    cos, sin = math.cos(view[HEADING]), math.sin(view[HEADING])
    return view[X], view[Y], cos, sin, view[COS_HALF_FOV], view[MIN_RANGE], view[RANGE]


@lean_subroutine
def _mark(
    footprint: _Footprint, x: float, y: float, places: np.ndarray, visible: BoolArray
) -> bool:
    """Set `visible` for (x, y) plus each column of `places`, and return whether any is."""
    real = places.dtype.type  # Single precision takes half the time.
    east, north = real(x - footprint[0]), real(y - footprint[1])
    cos, sin, least = real(footprint[2]), real(footprint[3]), real(footprint[4])
    nearest_m2, farthest_m2 = real(footprint[5] ** 2), real(footprint[6] ** 2)
    sees_any = False
    for place in range(places.shape[1]):
        dx, dy = places[0, place] + east, places[1, place] + north
        apart_m2, ahead_m = dx * dx + dy * dy, cos * dx + sin * dy
        is_ahead = ahead_m * abs(ahead_m) >= least * abs(least) * apart_m2
        visible[place] = is_seen = (nearest_m2 <= apart_m2) & (apart_m2 <= farthest_m2) & is_ahead
        sees_any |= is_seen
    return sees_any


@lean_subroutine
def _may_see(footprint: _Footprint, centre: FloatArray, radius_m: float) -> bool:
    """Whether a disc may reach into the footprint."""
    x, y, cos, sin, cos_half_fov, _, range_m = footprint
    dx, dy = centre[0] - x, centre[1] - y
    apart_m2 = dx * dx + dy * dy
    if apart_m2 > (range_m + radius_m) ** 2:
        return False
    if apart_m2 <= radius_m**2 or cos_half_fov <= -1:
        return True
    # In axes along the nearer edge of the field of view, and outwards from it.
    ahead_m, aside_m = cos * dx + sin * dy, abs(cos * dy - sin * dx)
    sin_half_fov = math.sqrt(max(1 - cos_half_fov**2, 0.0))
    along_m = ahead_m * cos_half_fov + aside_m * sin_half_fov
    outside_m = aside_m * cos_half_fov - ahead_m * sin_half_fov
    return bool(outside_m <= (radius_m if along_m > 0 else 0.0))
