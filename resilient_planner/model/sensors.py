"""What robots measure."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import BoolArray, FloatArray, Pose, wrap_angle
from resilient_planner.model.registry import Registry


@dataclass(frozen=True)
class Sensor(ABC):
    """Measures two numbers of each target in its footprint. `points` are (N, 2) positions."""

    range_m: float
    min_range_m: float
    fov_rad: float
    sigma_range_m: float
    sigma_bearing_rad: float
    sigma_position_m: float
    noise_floor: float
    detection_probability: float = 1.0

    @property
    def footprint_m2(self) -> float:
        return self.fov_rad / 2 * (self.range_m**2 - self.min_range_m**2)

    def sees(self, pose: Pose, points: FloatArray) -> BoolArray:
        """Which points lie in the footprint, walls aside."""
        distance, bearing = _range_and_bearing(pose, points)
        in_range = (distance >= self.min_range_m) & (distance <= self.range_m)
        return in_range & (np.abs(bearing) <= self.fov_rad / 2)

    @abstractmethod
    def measure(self, pose: Pose, points: FloatArray) -> FloatArray:
        """The (N, 2) noise-free measurements."""

    @abstractmethod
    def jacobian(self, pose: Pose, points: FloatArray) -> FloatArray:
        """The (N, 2, 2) derivatives of `measure` by the target's position."""

    @abstractmethod
    def variances(self, pose: Pose, points: FloatArray) -> FloatArray:
        """The (N, 2) variances of the independent noises."""

    @abstractmethod
    def locate(self, pose: Pose, measurements: FloatArray) -> FloatArray:
        """The (N, 2) positions that would give these measurements."""

    @abstractmethod
    def information(self, distance_m: float, bearing_rad: float) -> tuple[float, float, float]:
        """What one measurement tells of a position in the footprint: Hᵀ V⁻¹ H, in 1/m².

        Returns its entries (along, mixed, across) in axes along the line of sight and to its left.
        The planner compiles this method with Numba, so it may use `math` and numeric attributes of
        `self` only. Without branches, it is evaluated for eight poses at once.
        """

    def residual(self, measured: FloatArray, predicted: FloatArray) -> FloatArray:
        """`measured - predicted`; a sensor that measures angles wraps them here."""
        return measured - predicted


class RangeBearing(Sensor):
    """The paper's sensor: noise grows linearly with range and with bearing."""

    def measure(self, pose: Pose, points: FloatArray) -> FloatArray:
        return np.stack(_range_and_bearing(pose, points), axis=-1)

    def jacobian(self, pose: Pose, points: FloatArray) -> FloatArray:
        offset = points - pose[:2]
        squared = np.maximum((offset**2).sum(axis=-1, keepdims=True), 1e-18)
        return np.stack([offset / np.sqrt(squared), offset[:, ::-1] * (-1, 1) / squared], axis=1)

    def variances(self, pose: Pose, points: FloatArray) -> FloatArray:
        share = np.abs(self.measure(pose, points)) / (self.range_m, self.fov_rad / 2)
        at_edge = (self.sigma_range_m**2, self.sigma_bearing_rad**2)
        return (self.noise_floor + (1 - self.noise_floor) * share) * at_edge

    def locate(self, pose: Pose, measurements: FloatArray) -> FloatArray:
        direction, points = pose[2] + measurements[:, 1], np.empty((len(measurements), 2))
        points[:, 0], points[:, 1] = np.cos(direction), np.sin(direction)
        return measurements[:, :1] * points + pose[:2]

    def information(self, distance_m: float, bearing_rad: float) -> tuple[float, float, float]:
        floor = self.noise_floor
        range_share = floor + (1 - floor) / self.range_m * distance_m
        bearing_share = floor + 2 * (1 - floor) / self.fov_rad * abs(bearing_rad)
        along = 1 / (self.sigma_range_m**2 * range_share)
        across = 1 / (self.sigma_bearing_rad**2 * bearing_share * distance_m * distance_m)
        return along, 0.0, across

    def residual(self, measured: FloatArray, predicted: FloatArray) -> FloatArray:
        difference = measured - predicted
        difference[..., 1] = wrap_angle(difference[..., 1])
        return difference


class DownwardCamera(Sensor):
    """Measures the target's position in the robot's frame: metres forward, metres left."""

    def measure(self, pose: Pose, points: FloatArray) -> FloatArray:
        return (points - pose[:2]) @ _world_to_body(pose).T

    def jacobian(self, pose: Pose, points: FloatArray) -> FloatArray:
        return np.tile(_world_to_body(pose), (len(points), 1, 1))

    def variances(self, pose: Pose, points: FloatArray) -> FloatArray:
        share = _range_and_bearing(pose, points)[0] / self.range_m
        variance = (self.noise_floor + (1 - self.noise_floor) * share) * self.sigma_position_m**2
        return np.stack([variance, variance], axis=-1)

    def locate(self, pose: Pose, measurements: FloatArray) -> FloatArray:
        return measurements @ _world_to_body(pose) + pose[:2]

    def information(self, distance_m: float, bearing_rad: float) -> tuple[float, float, float]:
        share = self.noise_floor + (1 - self.noise_floor) / self.range_m * distance_m
        precision = 1 / (self.sigma_position_m**2 * share)
        return precision, 0.0, precision


def _range_and_bearing(pose: Pose, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    dx, dy = points[..., 0] - pose[0], points[..., 1] - pose[1]
    return np.hypot(dx, dy), wrap_angle(np.arctan2(dy, dx) - pose[2])


def _world_to_body(pose: Pose) -> FloatArray:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.array([[cos, sin], [-sin, cos]])


SENSORS: Registry[type[Sensor]] = Registry(
    "sensor",
    "resilient_planner.sensors",
    {"range_bearing": RangeBearing, "downward_camera": DownwardCamera},
)
