"""Tracks as a flat array of doubles, for the radio.

Per target: the anchor's mean (4) and lower triangle (10), age, step last seen, and whether it has
misses. Then, for each target that has, its misses at six bytes to a double. Last, if any pose
was uncertain, each target's covariances with the pose errors (12 for each robot).
"""

import numpy as np

from resilient_planner.estimation.belief import NEVER, Tracks
from resilient_planner.estimation.particles import PATHS
from resilient_planner.model.geometry import FloatArray

_ROWS, _COLUMNS = np.tril_indices(4)
_HEADER = 17
_BYTES_PER_WORD = 6
_WORDS = -(-PATHS // _BYTES_PER_WORD)
_SHIFTS = 8 * np.arange(_BYTES_PER_WORD, dtype=np.int64)
# Far beyond any real value, and far short of overflowing in the filter.
_LARGEST, _LEAST_VARIANCE = 1e30, 1e-60


def max_size(targets: int, robots: int) -> int:
    return targets * (_HEADER + _WORDS + 12 * robots)


def encode(tracks: Tracks) -> FloatArray:
    has_misses = tracks.misses.any(axis=1)
    triangles = tracks.anchor_covariances[:, _ROWS, _COLUMNS]
    headers = np.column_stack(
        [tracks.anchor_means, triangles, tracks.ages, tracks.last_seen, has_misses]
    )
    padded = np.zeros((has_misses.sum(), _WORDS * _BYTES_PER_WORD), dtype=np.int64)
    padded[:, :PATHS] = tracks.misses[has_misses]
    words = (padded.reshape(-1, _BYTES_PER_WORD) << _SHIFTS).sum(axis=1)
    return np.concatenate([headers.ravel(), words, tracks.pose_covariances.ravel()])


def decode(array: FloatArray, targets: int, robots: int, step: int) -> Tracks:
    """Raises ValueError unless the array holds sound tracks of that many targets at that step."""
    array = np.asarray(array, dtype=float)
    if array.ndim != 1 or len(array) < targets * _HEADER:
        raise ValueError(f"a belief of {targets} targets is a row of at least {targets * _HEADER}")
    if not (np.abs(array) < _LARGEST).all():
        raise ValueError("a belief holds a number that is not finite, or absurdly large")
    headers, words = array[: targets * _HEADER].reshape(-1, _HEADER), array[targets * _HEADER :]
    ages = _integers(headers[:, 14], 0, step, "age")
    last_seen = _integers(headers[:, 15], NEVER, step, "time of sighting")
    has_misses = _integers(headers[:, 16], 0, 1, "flag").astype(bool)
    if (last_seen > step - ages).any():
        raise ValueError("a belief holds a sighting that is later than its anchor")
    length = has_misses.sum() * _WORDS
    if len(words) not in (length, length + targets * 12 * robots):
        raise ValueError("a belief's length does not match its flags")
    packed = _integers(words[:length], 0, 256**_BYTES_PER_WORD - 1, "count of misses")
    unpacked = (packed[:, None] >> _SHIFTS) & 255
    misses = np.zeros((targets, PATHS), dtype=np.uint8)
    misses[has_misses] = unpacked.reshape(-1, _WORDS * _BYTES_PER_WORD)[:, :PATHS]
    shared = words[length:].reshape(targets, 4, -1).copy()
    covariances = _covariances(headers[:, 4:14])
    return Tracks(headers[:, :4].copy(), covariances, ages, last_seen, misses, shared)


def _integers(values: FloatArray, least: int, most: int, what: str) -> np.ndarray:
    if ((values < least) | (values > most) | (values != np.floor(values))).any():
        raise ValueError(f"a belief holds an impossible {what}")
    return values.astype(np.int64)


def _covariances(triangles: FloatArray) -> FloatArray:
    covariances = np.empty((len(triangles), 4, 4))
    covariances[:, _ROWS, _COLUMNS] = covariances[:, _COLUMNS, _ROWS] = triangles
    try:
        pivots = np.diagonal(np.linalg.cholesky(covariances), axis1=1, axis2=2)
    except np.linalg.LinAlgError:
        pivots = np.zeros(1)
    if not (pivots**2 > _LEAST_VARIANCE).all():
        raise ValueError("a belief holds a covariance that is not positive definite")
    return covariances
