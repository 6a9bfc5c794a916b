"""One step of the filter for all targets. Functions change `tracks` in place."""

import math

import numpy as np

from resilient_planner.estimation import kalman, particles
from resilient_planner.estimation.belief import Tracks
from resilient_planner.estimation.compiling import compiled, lean_subroutine, subroutine
from resilient_planner.estimation.dynamics import Dynamics, is_bound, kind, process_noise
from resilient_planner.estimation.floor import room_m
from resilient_planner.estimation.particles import PATHS, Draws
from resilient_planner.model.geometry import BoolArray, FloatArray

# A Gaussian as wide as the arena folds into an even spread; this much wider it is started afresh.
_ANYWHERE_ARENAS = 1.5
_CLEAR_OF_EDGE_STDS = 4.0
_WIDENING = 9.0
# As a share of how far off the prediction was, at which a detection may have been linearised.
_LINEARISATION_ERROR = 0.15
_LEAST_SAMPLED_WEIGHT = 0.05


@compiled
def predicted(tracks: Tracks, dynamics: Dynamics, ahead: int) -> tuple[FloatArray, FloatArray]:
    """The anchors brought to `ahead` steps from now, without what misses have shown."""
    count = len(tracks.ages)
    means, covariances = np.empty((count, 4)), np.empty((count, 4, 4))
    for target in range(count):
        mean, covariance = means[target], covariances[target]
        kalman.copy_gaussian(
            tracks.anchor_means[target], tracks.anchor_covariances[target], mean, covariance
        )
        duration_s = (tracks.ages[target] + ahead) * dynamics.step_s
        kalman.predict(mean, covariance, process_noise(tracks, dynamics, target), duration_s)
        kalman.fold_gaussian(mean, covariance, dynamics.bounds)
    return means, covariances


@lean_subroutine
def trace(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    target: int,
    step: int,
    ahead: int,
    bounces: bool,
    states: FloatArray,
) -> None:
    """Fill the (4, PATHS) `states`. `bounces` says whether walls count."""
    age, noise, step_s = (
        tracks.ages[target],
        process_noise(tracks, dynamics, target),
        dynamics.step_s,
    )
    bounds, floor = dynamics.bounds, dynamics.floor
    mean, covariance = tracks.anchor_means[target], tracks.anchor_covariances[target]
    particles.start_paths(mean, covariance, step - age, bounds, floor, bounces, numbers, states)
    if bounces:
        particles.advance_bound_paths(age + ahead, noise, step_s, bounds, floor, numbers, states)
    else:
        particles.advance_paths(age + ahead, noise, step_s, bounds, numbers, states)


@compiled
def path_states(
    tracks: Tracks, dynamics: Dynamics, numbers: Draws, step: int, ahead: int, wanted: BoolArray
) -> FloatArray:
    """The (M, 4, PATHS) states `ahead` steps after the tracks' `step`. Only wanted rows are set."""
    states = np.empty((len(wanted), 4, PATHS))
    for target in range(len(wanted)):
        if wanted[target]:
            bounces = is_bound(tracks, dynamics, target)
            trace(tracks, dynamics, numbers, target, step, ahead, bounces, states[target])
    return states


@lean_subroutine
def _may_have_met_walls(
    tracks: Tracks, dynamics: Dynamics, target: int, mean: FloatArray, covariance: FloatArray
) -> bool:
    """On its way from the anchor to this free prediction."""
    if not is_bound(tracks, dynamics, target):
        return False
    x, y = tracks.anchor_means[target, 0], tracks.anchor_means[target, 1]
    reach_m = math.sqrt((mean[0] - x) ** 2 + (mean[1] - y) ** 2)
    reach_m += _CLEAR_OF_EDGE_STDS * math.sqrt(max(covariance[0, 0], covariance[1, 1]))
    return bool(room_m(dynamics.floor, dynamics.bounds, x, y) < reach_m)


@compiled
def allow_for_walls(
    tracks: Tracks,
    dynamics: Dynamics,
    numbers: Draws,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
) -> None:
    """Add to the free predictions the change that walls make to the paths, as further noise."""
    free, changes = np.empty((4, PATHS)), np.empty((4, PATHS))
    shift, spread, work = np.empty(4), np.empty((4, 4)), np.empty((6, PATHS))
    for target in range(len(means)):
        mean, covariance = means[target], covariances[target]
        is_near = _may_have_met_walls(tracks, dynamics, target, mean, covariance)
        if not (is_near and dynamics.moves[kind(tracks.ids, target)]):
            continue
        trace(tracks, dynamics, numbers, target, step, 0, np.bool_(False), free)
        trace(tracks, dynamics, numbers, target, step, 0, np.bool_(True), changes)
        for row in range(4):
            for path in range(PATHS):
                changes[row, path] -= free[row, path]
        particles.moments(changes, numbers.weights, shift, spread, work)
        for row in range(4):
            mean[row] += shift[row]
            for column in range(4):
                covariance[row, column] += spread[row, column]


@lean_subroutine
def _anchor(tracks: Tracks, target: int, mean: FloatArray, covariance: FloatArray) -> None:
    kalman.copy_gaussian(
        mean, covariance, tracks.anchor_means[target], tracks.anchor_covariances[target]
    )
    tracks.ages[target] = 0
    for path in range(PATHS):
        tracks.misses[target, path] = 0


@subroutine
def apply_sightings(
    tracks: Tracks,
    dynamics: Dynamics,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    seen: BoolArray,
    positions: FloatArray,
    noises: FloatArray,
    crosses: FloatArray,
) -> None:
    """Update the predicted Gaussians of the targets seen, and anchor their tracks there.

    `kalman` says what a target's row of `noises` and of `crosses` holds.
    """
    for target in range(len(seen)):
        if not seen[target]:
            continue
        mean, covariance = means[target], covariances[target]
        position, noise, cross = positions[target], noises[target], crosses[target]
        moves = dynamics.moves[kind(tracks.ids, target)]
        if not (
            moves
            and kalman.update_with_bounces(
                mean, covariance, cross, position, noise, dynamics.bounds
            )
        ):
            distance, _ = kalman.update(
                mean.copy(), covariance.copy(), cross.copy(), position, noise
            )
            if distance > kalman.SURPRISE:
                # The model or the prior was wrong. Widen the covariance by the size of the miss.
                missed_by = (position[0] - mean[0]) ** 2 + (position[1] - mean[1]) ** 2
                unseen_s = max(step - max(tracks.last_seen[target], 0), 1) * dynamics.step_s
                doubt = min(_LINEARISATION_ERROR**2 * missed_by, noise[0, 0] + noise[1, 1])
                for axis in range(2):
                    covariance[axis, axis] += missed_by
                    noise[axis, axis] += doubt
                    covariance[axis + 2, axis + 2] += moves * missed_by / unseen_s**2
            kalman.update(mean, covariance, cross, position, noise)
        _anchor(tracks, target, mean, covariance)
        tracks.last_seen[target] = step
        for row in range(4):
            for column in range(2, cross.shape[1]):
                tracks.pose_covariances[target, row, column - 2] = cross[row, column]


@compiled
def renew_anchors(
    tracks: Tracks,
    dynamics: Dynamics,
    means: FloatArray,
    covariances: FloatArray,
    disproved: BoolArray,
) -> None:
    """Start afresh each track that is disproved, too old for its paths, or wider than the arena."""
    for target in range(len(disproved)):
        mean, covariance = means[target], covariances[target]
        anywhere, own = True, kind(tracks.ids, target)
        for axis in range(2):
            if disproved[target]:
                covariance[axis, axis] *= _WIDENING
                covariance[axis + 2, axis + 2] = max(
                    covariance[axis + 2, axis + 2], dynamics.velocity_variances[own]
                )
            size = dynamics.bounds[axis, 1] - dynamics.bounds[axis, 0]
            anywhere &= covariance[axis, axis] > (_ANYWHERE_ARENAS * size) ** 2
        if anywhere:
            spread_evenly(mean, covariance, dynamics.bounds)
        # A static target's paths never run out, and a large building takes long to search.
        is_too_old = dynamics.moves[own] and tracks.ages[target] >= particles.OLDEST_AGE
        if anywhere or disproved[target] or is_too_old:
            _anchor(tracks, target, mean, covariance)
            for row in range(4):
                for column in range(tracks.pose_covariances.shape[2]):
                    tracks.pose_covariances[target, row, column] = 0.0


@compiled
def spread_evenly(mean: FloatArray, covariance: FloatArray, bounds: FloatArray) -> None:
    """Forget the position and the direction of travel, and keep the expected speed."""
    for row in range(4):
        for column in range(4):
            if row != column:
                covariance[row, column] = 0.0
    for axis in range(2):
        covariance[axis, axis] = (bounds[axis, 1] - bounds[axis, 0]) ** 2
        covariance[axis + 2, axis + 2] += mean[axis + 2] ** 2
        mean[axis], mean[axis + 2] = (bounds[axis, 0] + bounds[axis, 1]) / 2, 0.0


@lean_subroutine
def _is_gaussian(
    tracks: Tracks, dynamics: Dynamics, target: int, mean: FloatArray, covariance: FloatArray
) -> bool:
    misses = 0
    for path in range(PATHS):
        misses |= tracks.misses[target, path]
    if misses:
        return False
    if tracks.ages[target] and _may_have_met_walls(tracks, dynamics, target, mean, covariance):
        return False
    for axis in range(2):
        room = min(mean[axis] - dynamics.bounds[axis, 0], dynamics.bounds[axis, 1] - mean[axis])
        if room < _CLEAR_OF_EDGE_STDS * math.sqrt(covariance[axis, axis]):
            return False
    return True


@compiled
def summarise(
    tracks: Tracks, dynamics: Dynamics, numbers: Draws, step: int, ahead: int
) -> tuple[FloatArray, FloatArray]:
    """Each target's mean and covariance, `ahead` steps after the tracks' `step`."""
    means, covariances = predicted(tracks, dynamics, ahead)
    states, work, unweighted = np.empty((4, PATHS)), np.empty((6, PATHS)), np.empty((4, 4))
    for target in range(len(means)):
        # An unlikely hypothesis, or a tentative track, is not worth its paths.
        matters = tracks.confirmed[target] and tracks.weights[target] > _LEAST_SAMPLED_WEIGHT
        mean, covariance = means[target], covariances[target]
        if matters and not _is_gaussian(tracks, dynamics, target, mean, covariance):
            bounces = is_bound(tracks, dynamics, target)
            trace(tracks, dynamics, numbers, target, step, ahead, bounces, states)
            particles.moments(states, numbers.weights, mean, unweighted, work)
            weights = particles.path_weights(tracks.misses[target], numbers)
            samples = particles.moments(states, weights, mean, covariance, work)
            # A few surviving paths say little about the spread; this is their sampling error.
            for row in range(4):
                for column in range(4):
                    covariance[row, column] += unweighted[row, column] / samples
    return means, covariances
