"""What the team plans on."""

from dataclasses import replace

import numpy as np
import pytest
from support.tracking import make_mission, unseen_for

from resilient_planner.planning.problem import prior_outlook
from resilient_planner.planning.tracking_objective import plain_outlook, tracking_outlook

CENTRE = (32.0, 32.0, 0.0, 0.0)


def test_the_plain_outlook_of_the_prior_is_the_plain_objective():
    mission = make_mission([CENTRE, (20.0, 40.0, 0.5, -0.5)])
    outlook, expected = plain_outlook(mission, unseen_for(mission, 0), 0), prior_outlook(mission)
    np.testing.assert_allclose(outlook.means, expected.means)
    np.testing.assert_allclose(outlook.covariances, expected.covariances)
    shaping = (outlook.target_weights, outlook.step_weights, outlook.approach_worth, outlook.floors)
    assert shaping == (None,) * 4


def test_planning_ahead_sees_what_the_filter_will_believe():
    mission = make_mission([CENTRE, (3.0, 40.0, -1.0, 0.0), None])
    outlook, later = plain_outlook(mission, unseen_for(mission, 5), 12), unseen_for(mission, 12)
    np.testing.assert_allclose(outlook.means, later.means)
    np.testing.assert_allclose(outlook.covariances, later.covariances)


def test_a_target_with_no_prior_is_sought_all_over_the_arena():
    mission = make_mission([None])
    outlook = tracking_outlook(mission, unseen_for(mission, 0), 0)
    assert len({(x > 32, y > 32) for x, y in outlook.means[:, :2]}) == 4
    assert outlook.target_weights.sum() == pytest.approx(1, abs=0.05)


def test_a_neglected_target_is_worth_ever_more():
    mission = make_mission([CENTRE], stds=(0.5, 0.01))
    worths = [
        tracking_outlook(mission, unseen_for(mission, steps), steps).approach_worth.sum()
        for steps in (0, 100, 200, 300)
    ]
    assert all(np.diff(np.log(worths)) > np.log(2))


def test_the_last_step_counts_most_if_it_is_flown_and_late_ones_little_if_not():
    mission = make_mission([CENTRE])
    belief = unseen_for(mission, 0)
    *earlier, last = tracking_outlook(mission, belief, 0).step_weights
    assert np.ptp(earlier) == 0
    assert last == pytest.approx(0.6 * sum(earlier), rel=0.2)
    weights = tracking_outlook(replace(mission, replan_every=5), belief, 0).step_weights
    assert all(np.diff(weights[:-1]) < 0)
    assert weights[-1] < weights[0] / 4
    assert weights.mean() == pytest.approx(1)


@pytest.mark.parametrize(("stds", "q"), [((1e-6, 1e-6), 0.0), ((1e4, 1e3), 0.0), ((0.5, 0.3), 1e3)])
def test_extreme_targets_give_a_finite_outlook(stds, q):
    mission = make_mission([CENTRE, None], stds=stds, q=q)
    for steps in (0, 511):
        outlook = tracking_outlook(mission, unseen_for(mission, steps, (30, 32, 0)), steps + 3)
        assert all(np.isfinite(part).all() for part in vars(outlook).values() if part is not None)
        assert mission.arena.contains(outlook.means).all()
