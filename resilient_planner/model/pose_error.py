"""The error of a robot's localisation: a Gauss-Markov process in x, y and heading."""

import math
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import FloatArray

USUAL_CORRELATION_S = 2.0
_ROWS, _COLUMNS = np.tril_indices(3)
_LARGEST_VARIANCE = 1e9
# Of the largest variance: how far below zero rounding may leave the least.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class PoseError:
    triangle: tuple[float, ...]
    """The lower triangle of the covariance of (x, y, heading), row by row."""
    correlation_s: float = USUAL_CORRELATION_S
    """The time in which the error's correlation with itself falls to 1/e."""

    @classmethod
    def of(cls, covariance: FloatArray, correlation_s: float = USUAL_CORRELATION_S) -> "PoseError":
        return cls(tuple(covariance[_ROWS, _COLUMNS].tolist()), correlation_s)

    @property
    def covariance(self) -> FloatArray:
        covariance = np.empty((3, 3))
        covariance[_ROWS, _COLUMNS] = covariance[_COLUMNS, _ROWS] = self.triangle
        return covariance

    @property
    def is_sound(self) -> bool:
        if not all(abs(number) < _LARGEST_VARIANCE for number in self.triangle):
            return False
        least, _, most = np.linalg.eigvalsh(self.covariance)
        return bool(least >= -_ROUNDING * most) and 0 < self.correlation_s < math.inf

    def root(self) -> FloatArray:
        """The symmetric square root of the covariance, which changes smoothly with it."""
        variances, axes = np.linalg.eigh(self.covariance)
        return axes * np.sqrt(np.maximum(variances, 0)) @ axes.T

    def correlation(self, duration_s: float) -> float:
        return math.exp(-duration_s / self.correlation_s)


def displacement(offsets: FloatArray) -> FloatArray:
    """(N, 2, 3): how a pose's error moves the points that it locates at these (N, 2) offsets."""
    slopes = np.tile(np.eye(2, 3), (len(offsets), 1, 1))
    slopes[:, 0, 2], slopes[:, 1, 2] = -offsets[:, 1], offsets[:, 0]
    return slopes
