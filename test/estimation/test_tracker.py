import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import ExtendedKalmanFilter
from support.tracking import STEP_S, exact_scan, make_mission, make_sensor, same_belief, unseen_for

from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import RangeBearing

AT_REST = (32.0, 32.0, 0.0, 0.0)
WEST_OF_IT = (26.0, 32.0, 0.0)
STATIC = {"stds": (0.5, 1e-6), "q": 0.0}


def wrapped(angle):
    return math.atan2(math.sin(angle), math.cos(angle))


def range_and_bearing(state, pose):
    dx, dy = state[0] - pose[0], state[1] - pose[1]
    return np.array([math.hypot(dx, dy), wrapped(math.atan2(dy, dx) - pose[2])])


def jacobian(state, pose):
    dx, dy = state[0] - pose[0], state[1] - pose[1]
    r = math.hypot(dx, dy)
    return np.array([[dx / r, dy / r, 0, 0], [-dy / r**2, dx / r**2, 0, 0]])


def test_matches_filterpy_while_the_bearing_crosses_the_cut():
    start = (32.0, 32.0, 0.1, 0.0)
    mission = make_mission([start], make_sensor(fov_deg=360.0), stds=(0.2, 0.1))
    reference = ExtendedKalmanFilter(dim_x=4, dim_z=2)
    reference.x, reference.P = np.array(start), np.diag([0.04, 0.04, 0.01, 0.01])
    reference.F = np.eye(4) + STEP_S * np.eye(4, k=2)
    reference.Q = Q_continuous_white_noise(2, STEP_S, 0.001, block_size=2, order_by_dim=False)
    tracker, random, bearings = Tracker(mission), np.random.default_rng(0), []
    belief = tracker.prior()
    for step in range(1, 61):
        pose = (40.0, 32 + math.sin(step / 5), 0.0)  # Facing away from the target.
        measured = range_and_bearing((32 + 0.05 * step, 32), pose) + random.normal(0, (0.1, 0.08))
        measured[1] = wrapped(measured[1])
        bearings.append(measured[1])
        reference.predict()
        scans = []
        if step % 7:
            share = np.abs(range_and_bearing(reference.x, pose)) / (10, math.pi)
            reference.update(
                measured,
                jacobian,
                range_and_bearing,
                R=np.diag((0.1 + 0.9 * share) * (0.15**2, math.radians(5) ** 2)),
                args=(pose,),
                hx_args=(pose,),
                residual=lambda a, b: np.array([a[0] - b[0], wrapped(a[1] - b[1])]),
            )
            scans = [Scan("r0", step, pose, (Detection("t0", tuple(measured)),))]
        belief = tracker.advance(belief, scans)
        np.testing.assert_allclose(belief.means[0], reference.x, atol=1e-7)
        np.testing.assert_allclose(belief.covariances[0], reference.P, atol=1e-8)
    assert min(bearings) < -3 < 3 < max(bearings)


@pytest.mark.parametrize("position_std", [0.05, 10.0, 1e3, 1e6])
@pytest.mark.parametrize("prior", [(50.0, 10.0, 0.0, 0.0), (26.0, 32.0, 0.0, 0.0), None])
def test_one_detection_recovers_from_a_prior_that_is_far_off(prior, position_std):
    mission = make_mission([prior], stds=(position_std, 0.3))
    tracker = Tracker(mission)
    belief = tracker.advance(tracker.prior(), [exact_scan(mission, 1, WEST_OF_IT, (32, 33))])
    assert math.dist(belief.means[0, :2], (32, 33)) < 0.1
    assert 0.01 < np.trace(belief.covariances[0, :2, :2]) < 0.3


def test_two_robots_know_more_than_one():
    mission = make_mission([AT_REST], robots=2)
    tracker = Tracker(mission)
    scans = [
        exact_scan(mission, 1, WEST_OF_IT, (32, 32)),
        exact_scan(mission, 1, (32.0, 26.0, 1.5), (32, 32), "r1"),
    ]
    one, both = (tracker.advance(tracker.prior(), scans[:count]) for count in (1, 2))
    assert np.linalg.det(both.covariances[0]) < 0.4 * np.linalg.det(one.covariances[0])


def test_follows_a_target_that_breaks_the_model():
    """A walker who turns sharply, with the process noise of a drifting target."""
    mission = make_mission([AT_REST], make_sensor(range_m=20.0, fov_deg=360.0))
    tracker, position = Tracker(mission), np.array([32.0, 32.0])
    belief = tracker.prior()
    for step in range(1, 61):
        velocity = [(2, 0), (0, 2), (-2, 0), (0, -2)][(step - 1) // 10 % 4]
        position += STEP_S * np.array(velocity)
        belief = tracker.advance(belief, [exact_scan(mission, step, (37.0, 37.0, 0.0), position)])
        assert math.dist(belief.means[0, :2], position) < 2.0
    np.testing.assert_allclose(belief.means[0], [*position, *velocity], atol=0.15)


def test_a_static_target_that_was_moved_is_placed_anew_and_stays_static():
    mission = make_mission([AT_REST], **STATIC)
    tracker = Tracker(mission)
    belief = tracker.prior()
    for step in range(1, 111):
        position = (32, 32) if step <= 100 else (33, 34)
        belief = tracker.advance(belief, [exact_scan(mission, step, WEST_OF_IT, position)])
    np.testing.assert_allclose(belief.means[0], (33, 34, 0, 0), atol=0.1)
    assert belief.covariances[0, 2, 2] < 1e-9


@pytest.mark.parametrize("values", [(1e308, 1e308), (1e6, 0.0), (-500.0, 0.1), (math.nan, 0.0)])
def test_an_absurd_detection_counts_as_none(values):
    mission = make_mission([AT_REST])
    tracker = Tracker(mission)
    facing_away = (20.0, 32.0, 3.0)
    absurd = Scan("r0", 1, facing_away, (Detection("t0", values), Detection("stranger", (1, 0))))
    assert same_belief(tracker.advance(tracker.prior(), [absurd]), unseen_for(mission, 1))


@pytest.mark.parametrize("options", [{}, STATIC, {"stds": (1e4, 50.0), "q": 100.0}])
def test_stays_sound_under_any_run_of_detections(options):
    mission = make_mission([AT_REST, None], robots=2, **options)
    tracker, random = Tracker(mission), np.random.default_rng(0)
    belief = tracker.prior()
    for step in range(1, 1201):
        scans = []
        for robot in ("r0", "r1") if step < 500 or step > 1150 else ():
            values = (random.choice([0.0, 1e-12, random.uniform(-5, 25)]), random.normal(0, 9))
            found = [Detection(name, values) for name in ("t0", "t1") if random.random() < 0.4]
            scans.append(Scan(robot, step, tuple(random.uniform(0, 64, 3)), tuple(found)))
        belief = tracker.advance(belief, scans)
        assert mission.arena.contains(belief.means).all()
        assert np.isfinite(np.linalg.cholesky(belief.covariances)).all()
        assert same_belief(tracker.decode(step, tracker.encode(belief)), belief)


def test_advance_is_pure():
    mission = make_mission([AT_REST, (30.0, 36.0, 0.0, 0.0)])
    before, scans = unseen_for(mission, 5), [exact_scan(mission, 6, WEST_OF_IT, (32, 32))]
    after = Tracker(mission).advance(before, scans)
    assert same_belief(before, unseen_for(mission, 5))
    assert same_belief(after, Tracker(mission).advance(before, scans))


def test_a_plug_in_sensor_is_used_through_its_methods():
    class Rearward(RangeBearing):
        """Looks backwards, and measures positions in the world's frame, in centimetres."""

        def sees(self, pose, points):
            return super().sees((pose[0], pose[1], pose[2] + math.pi), points)

        def measure(self, pose, points):
            return 100 * points

        def jacobian(self, pose, points):
            return np.broadcast_to(100 * np.eye(2), (len(points), 2, 2))

        def variances(self, pose, points):
            return np.full((len(points), 2), 4)

        def locate(self, pose, measurements):
            return measurements / 100

        def residual(self, measured, predicted):
            return measured - predicted

    mission = make_mission([AT_REST, (16.0, 32.0, 0.0, 0.0)], make_sensor(Rearward))
    tracker = Tracker(mission)
    belief = tracker.advance(tracker.prior(), [exact_scan(mission, 1, WEST_OF_IT, (32.5, 32))])
    np.testing.assert_allclose(belief.means[0, :2], (32.5, 32), atol=0.01)
    assert belief.covariances[0, 0, 0] == pytest.approx(0.02**2, rel=0.01)
    assert belief.means[1, 0] < 15.7


def test_nothing_compiles_after_the_warm_up():
    script = """
from support.tracking import *
from numba.core.event import install_recorder
from resilient_planner.planning.tracking_objective import plain_outlook, tracking_outlook

mission = make_mission([(32, 32, 0, 0), None], make_sensor(detection_probability=0.9))
tracker = Tracker(mission)
tracker.warm_up()
with install_recorder("numba:compiler_lock") as events:
    belief = tracker.advance(tracker.prior(), [exact_scan(mission, 1, (26, 32, 0), (32, 32))])
    belief = tracker.advance(belief, [Scan("r0", 2, (26, 32, 0))])
    belief = tracker.fuse(belief, tracker.decode(2, tracker.encode(belief)))
    plain_outlook(mission, belief, 3), tracking_outlook(mission, belief, 3)
assert not events.buffer
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[1])
