"""Not seeing a target is evidence."""

import math

import numpy as np
import pytest
from scipy.stats import norm
from support.tracking import make_mission, make_sensor, unseen_for

from resilient_planner.estimation.hypotheses import hypotheses
from resilient_planner.model.obstacles import Polygon

CENTRE = (32.0, 32.0, 0.0, 0.0)
STATIC = {"stds": (2.0, 1e-6), "q": 0.0}
FACING_EAST = (32.0, 32.0, 0.0)


def half_plane(detection_probability=1.0):
    return make_sensor(range_m=30.0, fov_deg=180.0, detection_probability=detection_probability)


@pytest.mark.parametrize(("detection_probability", "scans"), [(1.0, 1), (0.5, 1), (0.2, 6)])
def test_empty_looks_move_the_mean_as_bayes_rule_says(detection_probability, scans):
    mission = make_mission([CENTRE], half_plane(detection_probability), **STATIC)
    unseen = (1 - detection_probability) ** scans
    expected_shift = -2 * (2 * norm.pdf(0)) * (1 - unseen) / (1 + unseen)
    shift = unseen_for(mission, scans, FACING_EAST).means[0, 0] - 32
    assert shift == pytest.approx(expected_shift, rel=0.12)


def test_a_look_elsewhere_changes_nothing():
    mission = make_mission([CENTRE])
    looked, idle = unseen_for(mission, 5, (5.0, 5.0, 0.0)), unseen_for(mission, 5)
    np.testing.assert_array_equal(looked.covariances, idle.covariances)


def test_a_look_at_a_wall_says_nothing_about_what_is_behind_it():
    wall = Polygon(((20, 0), (21, 0), (21, 64), (20, 64)))
    mission = make_mission([CENTRE], half_plane(), shapes=(wall,), **STATIC)
    looked = unseen_for(mission, 5, (19.0, 32.0, 0.0))
    np.testing.assert_array_equal(looked.covariances, unseen_for(mission, 5).covariances)


@pytest.mark.parametrize("shapes", [(), (Polygon(((32, 32), (33, 32), (33, 33), (32, 33))),)])
def test_a_wrong_prior_widens_until_it_reaches_past_the_view(shapes):
    sensor = make_sensor(range_m=8.0, fov_deg=360.0)
    mission = make_mission([CENTRE], sensor, shapes=shapes, stds=(0.1, 1e-6), q=0.0)
    belief = unseen_for(mission, 1, (30.0, 30.0, 0.0))
    assert belief.covariances[0, 0, 0] == pytest.approx(9 * 0.1**2)
    if not shapes:
        places = hypotheses(mission, unseen_for(mission, 10, (30.0, 30.0, 0.0)), 10, 2.0, 8)
        assert np.linalg.norm(places.states[:, :2] - 30, axis=1).min() > 7


def test_a_target_with_no_prior_is_spread_evenly():
    belief = unseen_for(make_mission([None]), 0)
    np.testing.assert_allclose(belief.means[0], (32, 32, 0, 0), atol=0.5)
    np.testing.assert_allclose(np.diag(belief.covariances[0])[:2], 64**2 / 12, rtol=0.1)


def test_exploration_leaves_no_gap():
    mission = make_mission([None], **STATIC)
    places = hypotheses(mission, unseen_for(mission, 0), 0, radius_m=0.1, most_per_target=256)
    counts, *_ = np.histogram2d(*places.states[:, :2].T, bins=8, range=[(0, 64)] * 2)
    assert counts.min() >= 1


def test_the_places_to_search_avoid_the_mean_once_it_has_been_searched():
    mission = make_mission([CENTRE], make_sensor(range_m=6.0, fov_deg=360.0), stds=(6.0, 0.01))
    belief = unseen_for(mission, 1, FACING_EAST)
    places = hypotheses(mission, belief, 1, radius_m=3.0, most_per_target=8)
    assert math.dist(belief.means[0, :2], (32, 32)) < 1
    assert len(places.targets) > 4
    assert np.linalg.norm(places.states[:, :2] - 32, axis=1).min() > 6
    assert places.chances.sum() == pytest.approx(1)


def test_a_well_known_target_has_one_place():
    mission = make_mission([(32.0, 32.0, 1.0, 0.0)], stds=(0.1, 0.01))
    places = hypotheses(mission, unseen_for(mission, 0), 4, radius_m=3.0, most_per_target=8)
    np.testing.assert_allclose(places.states, [(34, 32, 1, 0)], atol=1e-9)
    assert places.chances.tolist() == [1]
