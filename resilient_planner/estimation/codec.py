"""Tracks as a flat array of doubles, for the radio.

Per target: the anchor's mean (4) and lower triangle (10), age, step last seen, and whether it has
misses. Then, for each target that has, its misses at six bytes to a double. Last, if any pose
was uncertain, each target's covariances with the pose errors (12 for each robot).

A team that associates or learns puts more in front: the number of rows; for each its agility,
weight, whether it is confirmed, id, claim and novelty; the undetected targets of each cell;
which rows have a bank of filters; and those banks.
"""

from typing import Any

import numpy as np

from resilient_planner.estimation.association.lifecycle import MOST_FOUND, ids_per_step
from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.association.undetected import MOST_CELLS
from resilient_planner.estimation.belief import LEVELS, NEVER, STRANGER, Belief, Tracks
from resilient_planner.estimation.particles import PATHS
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission

_ROWS, _COLUMNS = np.tril_indices(4)
_HEADER = 17
_FRONT = LEVELS + 5
_BANK = 14 * LEVELS
_BYTES_PER_WORD = 6
_WORDS = -(-PATHS // _BYTES_PER_WORD)
_SHIFTS = 8 * np.arange(_BYTES_PER_WORD, dtype=np.int64)
# Far beyond any real value, and far short of overflowing in the filter.
_LARGEST, _LEAST_VARIANCE = 1e30, 1e-60


def max_size(targets: int, robots: int) -> int:
    return (
        1
        + MOST_CELLS
        + (targets + MOST_FOUND) * (_FRONT + 1 + _BANK + _HEADER + _WORDS + 12 * robots)
    )


def encode(mission: Mission, tracks: Tracks, undetected: FloatArray) -> FloatArray:
    if not (mission.needs_association or mission.learns_agility):
        return _encode_anchors(tracks)
    front = np.column_stack(
        [
            tracks.agility,
            tracks.weights,
            tracks.confirmed,
            tracks.ids,
            tracks.claims,
            tracks.novelty,
        ]
    )
    has_bank = tracks.banks.any(axis=(1, 2))
    banks = tracks.banks[has_bank].ravel()
    return np.r_[len(front), front.ravel(), undetected, has_bank, banks, _encode_anchors(tracks)]


def decode(
    mission: Mission, prior: Belief, array: FloatArray, step: int
) -> tuple[Tracks, FloatArray]:
    """Raises ValueError unless the array holds sound tracks of this mission at that step."""
    array, listed, robots = np.asarray(array, dtype=float), len(prior.means), len(mission.robots)
    if array.ndim != 1 or not len(array):
        raise ValueError(f"a belief of {listed} targets is a row of at least {listed * _HEADER}")
    if not (np.abs(array) < _LARGEST).all():
        raise ValueError("a belief holds a number that is not finite, or absurdly large")
    if not (mission.needs_association or mission.learns_agility):
        anchors = _decode_anchors(array, listed, robots, step)
        return prior.tracks._replace(**anchors), prior.undetected
    most = listed + MOST_FOUND * mission.needs_association
    (count,) = _integers(array[:1], listed, most, "number of tracks").tolist()
    ends = np.cumsum([1, count * _FRONT, len(prior.undetected), count])
    if len(array) < ends[-1]:
        raise ValueError("a belief is too short for its number of tracks")
    _, front, undetected, flags, rest = np.split(array, ends)
    has_bank, banks = _integers(flags, 0, 1, "flag").astype(bool), np.zeros((count, LEVELS, 14))
    packed, rest = np.split(rest, [has_bank.sum() * _BANK])
    anchors = _decode_anchors(rest, count, robots, step)
    banks[has_bank] = packed.reshape(-1, LEVELS, 14)
    _covariances(banks[has_bank, :, 4:].reshape(-1, 10))
    front = front.reshape(count, _FRONT)
    weights, confirmed, ids, claims, novelty = front[:, LEVELS:].T.copy()
    tracks = Tracks(
        **anchors,
        banks=banks,
        agility=front[:, :LEVELS].copy(),
        weights=weights,
        confirmed=_integers(confirmed, 0, 1, "flag").astype(bool),
        ids=_integers(ids, -listed, (step + 1) * ids_per_step(mission) - 1, "track id"),
        claims=_integers(claims, STRANGER, listed - 1, "claim"),
        novelty=novelty,
    )
    _check_found(tracks, prior.tracks, undetected)
    return tracks, undetected.copy()


def _check_found(tracks: Tracks, prior: Tracks, undetected: FloatArray) -> None:
    listed, chances = len(prior.ids), np.append(tracks.agility, tracks.weights)
    if (chances > 1 + 1e-9).any() or (np.r_[chances, tracks.novelty, undetected] < 0).any():
        raise ValueError("a belief holds an impossible chance")
    ids, firsts = tracks.ids, first_rows(tracks.ids)
    if (ids[firsts] != ids).any() or not tracks.weights.all():
        raise ValueError("a belief's hypotheses are out of order, or have no weight")
    is_listed = ids < 0
    has_claims = (tracks.claims[is_listed] == listed + ids[is_listed]).all()
    if not ((ids[:listed] == prior.ids).all() and has_claims and tracks.confirmed[is_listed].all()):
        raise ValueError("a belief's first tracks are not those of the listed targets")


def _encode_anchors(tracks: Tracks) -> FloatArray:
    has_misses = tracks.misses.any(axis=1)
    triangles = tracks.anchor_covariances[:, _ROWS, _COLUMNS]
    headers = np.column_stack(
        [tracks.anchor_means, triangles, tracks.ages, tracks.last_seen, has_misses]
    )
    padded = np.zeros((has_misses.sum(), _WORDS * _BYTES_PER_WORD), dtype=np.int64)
    padded[:, :PATHS] = tracks.misses[has_misses]
    words = (padded.reshape(-1, _BYTES_PER_WORD) << _SHIFTS).sum(axis=1)
    return np.concatenate([headers.ravel(), words, tracks.pose_covariances.ravel()])


def _decode_anchors(array: FloatArray, targets: int, robots: int, step: int) -> dict[str, Any]:
    if len(array) < targets * _HEADER:
        raise ValueError(f"a belief of {targets} targets is a row of at least {targets * _HEADER}")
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
    columns = 3 * robots * (len(words) > length)
    return {
        "anchor_means": headers[:, :4].copy(),
        "anchor_covariances": _covariances(headers[:, 4:14]),
        "ages": ages,
        "last_seen": last_seen,
        "misses": misses,
        "pose_covariances": words[length:].reshape(targets, 4, columns).copy(),
    }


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
