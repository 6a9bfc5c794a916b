"""Outlines that the figures, the HTML page and rviz all draw. Imports no plotting library."""

import math

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.obstacles import Circle
from resilient_planner.model.sensors import Sensor

ELLIPSE_PROBABILITY = 0.95
_ELLIPSE_SIGMAS = math.sqrt(-2 * math.log(1 - ELLIPSE_PROBABILITY))
_BISECTIONS = 8


def ellipse_axes(covariances: FloatArray) -> FloatArray:
    """(..., 3): semi-major axis, semi-minor axis and direction of each 95% ellipse."""
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major = _ELLIPSE_SIGMAS * np.sqrt(np.maximum(middle + spread, 0.0))
    minor = _ELLIPSE_SIGMAS * np.sqrt(np.maximum(middle - spread, 0.0))
    return np.stack([major, minor, np.arctan2(2 * xy, xx - yy) / 2], axis=-1)


def covariance_ellipse(mean: FloatArray, covariance: FloatArray, points: int = 48) -> FloatArray:
    """The closed (points + 1, 2) outline that holds 95% of a 2-D Gaussian."""
    major, minor, direction = ellipse_axes(np.asarray(covariance, dtype=float))
    cos, sin = math.cos(direction), math.sin(direction)
    return (_ring(points) * (major, minor)) @ np.array([[cos, sin], [-sin, cos]]) + mean[:2]


def field_of_view(
    pose: Pose, sensor: Sensor, points: int = 48, arena: Arena | None = None
) -> FloatArray:
    """The closed outline of a sensor's footprint, cut short by the arena's obstacles if given."""
    bearings = np.linspace(-sensor.fov_rad / 2, sensor.fov_rad / 2, points + 1)
    rays = sensor.range_m * _unit_vectors(pose[2] + bearings)
    if arena is not None and arena.has_obstacles:
        rays *= _visible_share(pose, rays, arena)[:, None]
    arc = rays + pose[:2]
    if sensor.fov_rad >= math.tau - 1e-9:
        return np.vstack([arc[:-1], arc[:1]])
    return np.vstack([pose[:2], arc, pose[:2]])


def obstacle_outlines(arena: Arena) -> list[FloatArray]:
    """The corners of every shape."""
    return [
        shape.radius_m * _ring(48)[:-1] + shape.center
        if isinstance(shape, Circle)
        else np.array(shape.corners, dtype=float)
        for shape in arena.shapes
    ]


def _visible_share(pose: Pose, rays: FloatArray, arena: Arena) -> FloatArray:
    """How much of each ray lies before the first obstacle, by bisection."""
    share = arena.in_view(pose, rays + pose[:2]).astype(float)
    cut = share == 0
    for halving in range(1, _BISECTIONS + 1):
        farther = share[cut] + 0.5**halving
        clear = arena.in_view(pose, rays[cut] * farther[:, None] + pose[:2])
        share[cut] += clear * 0.5**halving
    return share


def _ring(points: int) -> FloatArray:
    return _unit_vectors(np.arange(points + 1) % points * math.tau / points)


def _unit_vectors(angles_rad: FloatArray) -> FloatArray:
    return np.stack([np.cos(angles_rad), np.sin(angles_rad)], axis=-1)
