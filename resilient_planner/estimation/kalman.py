"""The Kalman filter for one target in an arena with reflecting edges.

A bouncing target is the mirror image of a free one. So a Gaussian is predicted as if there
were no edges, and stands for its fold into the arena; that is exact. An update weighs the mirror
images that could have caused the detection. Functions change `mean` and `covariance` in place.
`bounds` is ((x low, x high), (y low, y high)).

`noise` is [R B]: the measurement noise's covariance with itself, and with any pose errors. `cross`
is [D C]: that of the state's error with the same two. From exact poses, D is zero and there is no
B or C; see `correlated`.
"""

import math

import numpy as np

from resilient_planner.estimation.compiling import lean_subroutine, subroutine
from resilient_planner.model.geometry import FloatArray

# χ² with two degrees of freedom: a target that obeys the model passes it once in three million.
SURPRISE = 30.0
_IMAGE_REACH_STDS = 5.0
_MOST_IMAGES_PER_SIDE = 4
# Keeps a covariance positive definite when its correlations come within rounding of one.
_RELATIVE_JITTER = 1e-12


@lean_subroutine
def predict(mean: FloatArray, covariance: FloatArray, noise: float, duration_s: float) -> None:
    """x ← A x and P ← A P Aᵀ + W, over any duration at once."""
    for axis in range(2):
        mean[axis] += duration_s * mean[axis + 2]
        for other in range(4):
            covariance[axis, other] += duration_s * covariance[axis + 2, other]
    for axis in range(2):
        for other in range(4):
            covariance[other, axis] += duration_s * covariance[other, axis + 2]
    for axis in range(2):
        covariance[axis, axis] += noise * duration_s**3 / 3
        covariance[axis, axis + 2] += noise * duration_s**2 / 2
        covariance[axis + 2, axis] += noise * duration_s**2 / 2
        covariance[axis + 2, axis + 2] += noise * duration_s
    tidy(covariance)


@lean_subroutine
def tidy(covariance: FloatArray) -> None:
    """Undo what rounding does to symmetry and definiteness."""
    for row in range(4):
        covariance[row, row] *= 1 + _RELATIVE_JITTER
        for column in range(row):
            covariance[column, row] = covariance[row, column]


@lean_subroutine
def fold(position: float, low: float, high: float) -> tuple[float, float]:
    """The position after all bounces, and -1 if their number is odd, else 1."""
    size = high - low
    # Without the % operator and early returns, loops over this vectorise.
    phase = position - low - 2 * size * np.floor((position - low) * (0.5 / size))
    folded = low + max(min(phase, 2 * size - phase), 0.0)
    is_inside = (low <= position) & (position <= high)
    return position if is_inside else folded, 1.0 if is_inside | (phase <= size) else -1.0


@lean_subroutine
def fold_gaussian(mean: FloatArray, covariance: FloatArray, bounds: FloatArray) -> None:
    """Change to the mirror image whose mean lies in the arena."""
    for axis in range(2):
        mean[axis], sign = fold(mean[axis], bounds[axis, 0], bounds[axis, 1])
        _orient(mean, covariance, axis, sign)


@lean_subroutine
def _orient(mean: FloatArray, covariance: FloatArray, axis: int, sign: float) -> None:
    mean[axis + 2] *= sign
    for own in range(axis, 4, 2):
        for other in range(1 - axis, 4, 2):
            covariance[own, other] *= sign
            covariance[other, own] *= sign


@lean_subroutine
def update(
    mean: FloatArray,
    covariance: FloatArray,
    cross: FloatArray,
    position: FloatArray,
    noise: FloatArray,
) -> tuple[float, float]:
    """Apply a measured position with covariance R, in Joseph's form.

    With H = [I 0]: S = H P Hᵀ + R, K = P Hᵀ S⁻¹, x ← x + K (z − H x), and
    P ← (I − K H) P (I − K H)ᵀ + K R Kᵀ. A correlated noise adds D to P Hᵀ, and H D and its
    transpose to S; and C ← C − K (H C + B).

    Returns the innovation's squared Mahalanobis distance and its covariance's log determinant.
    """
    sxx = covariance[0, 0] + noise[0, 0] + 2 * cross[0, 0]
    sxy = covariance[0, 1] + noise[0, 1] + cross[0, 1] + cross[1, 0]
    syy = covariance[1, 1] + noise[1, 1] + 2 * cross[1, 1]
    determinant = max(sxx * syy - sxy * sxy, _RELATIVE_JITTER * sxx * syy)
    dx, dy = position[0] - mean[0], position[1] - mean[1]
    # Tuples, since allocating arrays would take longer than the arithmetic.
    spread = sxx, sxy, syy, determinant
    gains = (
        _gain(covariance, cross, 0, spread),
        _gain(covariance, cross, 1, spread),
        _gain(covariance, cross, 2, spread),
        _gain(covariance, cross, 3, spread),
    )
    with_x = covariance[0, 0], covariance[0, 1], covariance[0, 2], covariance[0, 3]
    with_y = covariance[1, 0], covariance[1, 1], covariance[1, 2], covariance[1, 3]
    for row in range(4):
        from_x, from_y = gains[row]
        mean[row] += from_x * dx + from_y * dy
        for column in range(4):
            explained = from_x * with_x[column] + from_y * with_y[column]
            explained += from_x * cross[column, 0] + from_y * cross[column, 1]
            covariance[row, column] -= explained
        kept = covariance[row, 0], covariance[row, 1]
        for axis in range(2):
            added = from_x * noise[0, axis] + from_y * noise[1, axis]
            added += from_x * cross[0, axis] + from_y * cross[1, axis]
            for column in range(4):
                factor = gains[column][axis]
                covariance[row, column] += (added - cross[row, axis] - kept[axis]) * factor
    for column in range(2, cross.shape[1]):
        in_x, in_y = cross[0, column] + noise[0, column], cross[1, column] + noise[1, column]
        for row in range(4):
            cross[row, column] -= gains[row][0] * in_x + gains[row][1] * in_y
    tidy(covariance)
    return (dx * dx * syy - 2 * dx * dy * sxy + dy * dy * sxx) / determinant, math.log(determinant)


@lean_subroutine
def _gain(
    covariance: FloatArray, cross: FloatArray, row: int, spread: tuple[float, float, float, float]
) -> tuple[float, float]:
    """A row of K, given the entries of S and its determinant."""
    sxx, sxy, syy, determinant = spread
    with_x, with_y = covariance[row, 0] + cross[row, 0], covariance[row, 1] + cross[row, 1]
    return (with_x * syy - with_y * sxy) / determinant, (with_y * sxx - with_x * sxy) / determinant


@lean_subroutine
def _truncate(
    mean: FloatArray, covariance: FloatArray, cross: FloatArray, axis: int, low: float, high: float
) -> float:
    """Condition on low ≤ position ≤ high along one axis, and return the chance of that."""
    std = math.sqrt(covariance[axis, axis])
    below, above = (low - mean[axis]) / std, (high - mean[axis]) / std
    if below < -_IMAGE_REACH_STDS and above > _IMAGE_REACH_STDS:
        return 1.0
    mass = (math.erf(above / math.sqrt(2)) - math.erf(below / math.sqrt(2))) / 2
    if mass < 1e-9:
        return 0.0
    at_low = math.exp(-below * below / 2) / (math.sqrt(2 * math.pi) * mass)
    at_high = math.exp(-above * above / 2) / (math.sqrt(2 * math.pi) * mass)
    shift = at_low - at_high
    shrink = min(shift * shift + above * at_high - below * at_low, 0.999)
    column_of = covariance[:, axis]
    slope = column_of[0] / std, column_of[1] / std, column_of[2] / std, column_of[3] / std
    for row in range(4):
        mean[row] += shift * slope[row]
        for column in range(4):
            covariance[row, column] -= shrink * slope[row] * slope[column]
    for column in range(2, cross.shape[1]):
        lost = shrink * cross[axis, column] / std
        for row in range(4):
            cross[row, column] -= lost * slope[row]
    return mass


@lean_subroutine
def _images(mean: FloatArray, covariance: FloatArray, axis: int, bounds: FloatArray) -> range:
    """The copies of the arena that the Gaussian reaches; 0 is the arena itself."""
    low, size = bounds[axis, 0], bounds[axis, 1] - bounds[axis, 0]
    reach = min(_IMAGE_REACH_STDS * math.sqrt(covariance[axis, axis]), _MOST_IMAGES_PER_SIDE * size)
    first = math.floor((mean[axis] - reach - low) / size)
    return range(first, math.floor((mean[axis] + reach - low) / size) + 1)


@lean_subroutine
def copy_gaussian(
    mean: FloatArray, covariance: FloatArray, to_mean: FloatArray, to_covariance: FloatArray
) -> None:
    for row in range(4):
        to_mean[row] = mean[row]
        for column in range(4):
            to_covariance[row, column] = covariance[row, column]


@subroutine
def update_with_bounces(
    mean: FloatArray,
    covariance: FloatArray,
    cross: FloatArray,
    position: FloatArray,
    noise: FloatArray,
    bounds: FloatArray,
) -> bool:
    """Update each mirror image, keep its part inside the arena, and merge them by likelihood.

    Returns False, and changes nothing, if no image explains the measurement.
    """
    image_mean, image_covariance = np.empty(4), np.empty((4, 4))
    width = cross.shape[1]
    image_cross, summed_cross = np.empty((4, width)), np.zeros((4, width))
    merged_mean, scatter = np.zeros(4), np.zeros((4, 4))
    total = 0.0
    for x_image in _images(mean, covariance, 0, bounds):
        for y_image in _images(mean, covariance, 1, bounds):
            copy_gaussian(mean, covariance, image_mean, image_covariance)
            for axis in range(2):
                image = y_image if axis else x_image
                low, size = bounds[axis, 0], bounds[axis, 1] - bounds[axis, 0]
                image_mean[axis] -= image * size
                for row in range(axis, 4, 2):
                    for column in range(width):
                        image_cross[row, column] = (1 - 2 * (image % 2)) * cross[row, column]
                if image % 2:
                    image_mean[axis] = 2 * low + size - image_mean[axis]
                    _orient(image_mean, image_covariance, axis, -1.0)
            distance, log_determinant = update(
                image_mean, image_covariance, image_cross, position, noise
            )
            if distance > SURPRISE:
                continue
            weight = math.exp(-(distance + log_determinant) / 2)
            for axis in range(2):
                low, high = bounds[axis, 0], bounds[axis, 1]
                weight *= _truncate(image_mean, image_covariance, image_cross, axis, low, high)
            if weight > 0:
                total += weight
                merge(merged_mean, scatter, image_mean, image_covariance, weight / total)
                for row in range(4):
                    for column in range(2, width):
                        summed_cross[row, column] += weight * image_cross[row, column]
    if total > 0:
        copy_gaussian(merged_mean, scatter, mean, covariance)
        tidy(covariance)
        for row in range(4):
            for column in range(2, width):
                cross[row, column] = summed_cross[row, column] / total
    return total > 0


@lean_subroutine
def merge(
    mean: FloatArray,
    covariance: FloatArray,
    other_mean: FloatArray,
    other_covariance: FloatArray,
    share: float,
) -> None:
    """Take the moments of a mixture in which the other Gaussian has this share."""
    for row in range(4):
        for column in range(4):
            apart = (other_mean[row] - mean[row]) * (other_mean[column] - mean[column])
            own = (1 - share) * (covariance[row, column] + share * apart)
            covariance[row, column] = own + share * other_covariance[row, column]
    for row in range(4):
        mean[row] += share * (other_mean[row] - mean[row])
