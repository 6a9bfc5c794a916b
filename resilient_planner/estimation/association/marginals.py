"""The chance of each pairing of a track with a detection, without listing joint associations.

This is loopy belief propagation, after Williams and Lau. A pass takes time in proportion to the
number of pairs, and the result is exact where the pairs form no loop.
"""

import numpy as np

from resilient_planner.estimation.association.compiling import compiled
from resilient_planner.estimation.belief import IntArray
from resilient_planner.model.geometry import FloatArray

_MOST_PASSES = 100
_TOLERANCE = 1e-4


@compiled
def marginals(
    rows: IntArray, columns: IntArray, weights: FloatArray, tracks: int, detections: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A pair's weight is relative to its track being missed and its detection being of no track.

    Returns the chances of each pair, of each track having no detection, and of each detection
    having no track.
    """
    count = len(weights)
    to_track, to_detection = np.empty(count), np.empty(count)
    by_track, by_detection = np.empty(tracks), np.empty(detections)
    to_track[:] = 1.0
    change = 1.0
    for turn in range(_MOST_PASSES + 1):
        by_track[:] = 1.0
        for pair in range(count):
            by_track[rows[pair]] += weights[pair] * to_track[pair]
        by_detection[:] = 1.0
        for pair in range(count):
            others = max(by_track[rows[pair]] - weights[pair] * to_track[pair], 1.0)
            to_detection[pair] = weights[pair] / others
            by_detection[columns[pair]] += to_detection[pair]
        if change < _TOLERANCE or turn == _MOST_PASSES:
            break
        change = 0.0
        for pair in range(count):
            message = 1 / max(by_detection[columns[pair]] - to_detection[pair], 1.0)
            change = max(change, abs(message / to_track[pair] - 1))
            to_track[pair] = message
    for pair in range(count):
        to_track[pair] *= weights[pair] / by_track[rows[pair]]
    for track in range(tracks):
        by_track[track] = 1 / by_track[track]
    for detection in range(detections):
        by_detection[detection] = 1 / by_detection[detection]
    return to_track, by_track, by_detection
