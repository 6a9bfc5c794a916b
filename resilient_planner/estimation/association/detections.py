"""One step's detections in the world's frame."""

import math
from typing import NamedTuple

import numpy as np

from resilient_planner.estimation.belief import IntArray
from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.estimation.sightings import SLACK_RANGES, Sightings
from resilient_planner.model.geometry import FloatArray

NONE = -1
IDS_PER_SCAN = 2048
# The columns of a step's `views`, which has a row for each scan.
X, Y, HEADING, RANGE, MIN_RANGE, COS_HALF_FOV, CHANCE, CLUTTER, FIRST_ID = range(9)
# Those of its `table`, which has one for each detection. The last three are `Sensor.information`.
SCAN, CLAIM, WEIGHT, AGE, DISTANCE, BEARING, ALONG, MIXED, ACROSS = range(9)


class Detections(NamedTuple):
    """In the order of their scans, without the absurd ones and those that were not located."""

    rows: IntArray
    """(D,): of the table."""
    scans: IntArray
    claims: IntArray
    """(D,): a listed target's index, ANYONE or STRANGER."""
    positions: FloatArray
    """(D, 2)"""
    noises: FloatArray
    """(D, 2, 2), with the error of the robot's pose."""
    ages_s: FloatArray


@subroutine
def located(views: FloatArray, table: FloatArray, bounds: FloatArray) -> Detections:
    most, count = len(table), 0
    rows, scans, claims = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
    )
    positions, noises, ages_s = np.empty((most, 2)), np.empty((most, 2, 2)), np.empty(most)
    for row in range(most):
        scan, distance_m = int(table[row, SCAN]), table[row, DISTANCE]
        direction_rad = views[scan, HEADING] + table[row, BEARING]
        cos, sin = math.cos(direction_rad), math.sin(direction_rad)
        x, y = views[scan, X] + distance_m * cos, views[scan, Y] + distance_m * sin
        outside_m = max(bounds[0, 0] - x, x - bounds[0, 1], bounds[1, 0] - y, y - bounds[1, 1])
        is_near = outside_m <= SLACK_RANGES * views[scan, RANGE]
        if is_near and _fill_noise(table[row], cos, sin, noises[count]):
            rows[count], scans[count], claims[count] = row, scan, int(table[row, CLAIM])
            positions[count, 0], positions[count, 1], ages_s[count] = x, y, table[row, AGE]
            count += 1
    return Detections(
        rows[:count],
        scans[:count],
        claims[:count],
        positions[:count],
        noises[:count],
        ages_s[:count],
    )


@lean_subroutine
def _fill_noise(entry: FloatArray, cos: float, sin: float, noise: FloatArray) -> bool:
    """The covariance along a line of sight with this cosine and sine, if there is a sound one."""
    # A sensor may say next to nothing about one direction; the floor keeps the inverse sound.
    floor = 1e-10 * (entry[ALONG] + entry[ACROSS])
    along, mixed, across = entry[ALONG] + floor, entry[MIXED], entry[ACROSS] + floor
    determinant = entry[WEIGHT] * (along * across - mixed * mixed)
    ahead, both, aside = across / determinant, -mixed / determinant, along / determinant
    noise[0, 1] = noise[1, 0] = (ahead - aside) * cos * sin + both * (cos * cos - sin * sin)
    noise[0, 0] = ahead * cos * cos + aside * sin * sin - 2 * both * cos * sin
    noise[1, 1] = ahead + aside - noise[0, 0]
    return bool(0 < determinant < math.inf)


@subroutine
def pooled(found: Detections, taken: IntArray) -> Sightings:
    """What each row takes, as one position and its covariance. Their errors are independent."""
    seen = np.zeros(len(taken), dtype=np.bool_)
    positions, noises = np.zeros((len(taken), 2)), np.zeros((len(taken), 2, 2))
    for row in range(len(taken)):
        seen[row] = _pool(found, taken[row], positions[row], noises[row])
    return Sightings(seen, positions, noises)


@lean_subroutine
def _pool(found: Detections, taken: IntArray, centre: FloatArray, spread: FloatArray) -> bool:
    xx = xy = yy = x = y = 0.0
    is_seen = False
    for scan in range(len(taken)):
        if taken[scan] != NONE:
            noise, position = found.noises[taken[scan]], found.positions[taken[scan]]
            # From the first of them, since map coordinates may be in the millions.
            if not is_seen:
                centre[0], centre[1], is_seen = position[0], position[1], True
            own_xx, own_xy, own_yy = _inverse(noise[0, 0], noise[0, 1], noise[1, 1])
            xx, xy, yy = xx + own_xx, xy + own_xy, yy + own_yy
            dx, dy = position[0] - centre[0], position[1] - centre[1]
            x, y = x + own_xx * dx + own_xy * dy, y + own_xy * dx + own_yy * dy
    if is_seen:
        xx, xy, yy = _inverse(xx, xy, yy)
        spread[0, 0], spread[0, 1], spread[1, 0], spread[1, 1] = xx, xy, xy, yy
        centre[0] += xx * x + xy * y
        centre[1] += xy * x + yy * y
    return is_seen


@lean_subroutine
def _inverse(xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    determinant = max(xx * yy - xy * xy, 1e-14 * xx * yy)
    return yy / determinant, -xy / determinant, xx / determinant
