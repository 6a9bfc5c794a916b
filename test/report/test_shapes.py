import dataclasses
import math

import numpy as np
import pytest
from matplotlib.path import Path

from resilient_planner.model.arena import Arena
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.report.shapes import covariance_ellipse, field_of_view, obstacle_outlines
from resilient_planner.scenario.loading import load_scenario

SENSOR = load_scenario("paper").mission().robots[0].sensor


def test_the_ellipse_holds_95_percent_of_the_gaussian():
    mean, covariance = np.array([3.0, -2.0]), np.array([[4.0, -1.7], [-1.7, 1.0]])
    samples = np.random.default_rng(0).multivariate_normal(mean, covariance, 20_000)
    inside = Path(covariance_ellipse(mean, covariance)).contains_points(samples)
    assert inside.mean() == pytest.approx(0.95, abs=0.005)


def test_a_singular_covariance_gives_a_line():
    outline = covariance_ellipse(np.zeros(2), np.array([[1.0, 1 + 1e-15], [1 + 1e-15, 1.0]]))
    np.testing.assert_allclose(outline[:, 0], outline[:, 1], atol=1e-9)
    assert np.isfinite(outline).all()


@pytest.mark.parametrize("fov_deg", [94, 270, 360])
@pytest.mark.parametrize("shapes", [(), (Circle((-3, 5), 1.5), Polygon.box((0, 6), (3, 0.1), 0))])
def test_the_field_of_view_encloses_what_the_robot_sees(fov_deg, shapes):
    sensor = dataclasses.replace(SENSOR, fov_rad=math.radians(fov_deg))
    pose, arena = (1.0, 2.0, 2.0), Arena((-12, 12), (-12, 12), shapes)
    points = np.random.default_rng(0).uniform(-12, 12, (5000, 2))
    outline = field_of_view(pose, sensor, 720, arena)
    seen = sensor.sees(pose, points) & arena.in_view(pose, points)
    assert (Path(outline).contains_points(points) != seen).mean() < 0.003
    np.testing.assert_array_equal(outline[0], outline[-1])


def test_a_circles_outline_lies_on_it():
    (outline,) = obstacle_outlines(Arena((0, 9), (0, 9), (Circle((3, 4), 2),)))
    np.testing.assert_allclose(np.linalg.norm(outline - (3, 4), axis=1), 2)
