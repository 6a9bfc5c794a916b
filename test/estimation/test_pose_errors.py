"""The filter stays consistent when robots are wrong about their poses for seconds at a time."""

from dataclasses import replace

import numpy as np
import pytest
from support.tracking import STEP_S, make_mission, make_sensor, nees, same_belief, true_states

from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.sensors import DownwardCamera
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.localisation import Localisation

ERROR = PoseError.of(np.diag([0.15, 0.15, np.radians(3)]) ** 2, 4.0)
CAMERA = make_sensor(DownwardCamera, 20.0, 360.0)
MIDDLE = [(32.0, 32.0, 0.0, 0.0)] * 3
SEEDS = range(100, 120)


def standing(step, robot):
    return 27.0 + 8 * robot, 30.0, 0.0


def circling(step, robot):
    angle = step / 6 + 3 * robot
    return 32 + 5 * np.cos(angle), 32 + 5 * np.sin(angle), angle + 2.4


CASES = {
    "one robot": (make_mission(MIDDLE, CAMERA), standing),
    "two robots": (make_mission(MIDDLE, CAMERA, robots=2), standing),
    "still targets": (make_mission(MIDDLE, CAMERA, stds=(0.5, 1e-4), q=0.0), standing),
    "walkers": (make_mission(MIDDLE, make_sensor(range_m=40, fov_deg=360), q=0.05), standing),
    "in and out of view": (make_mission(MIDDLE, robots=2), circling),
    "bouncing": (
        make_mission([(2, 2, 0, 0)] * 3, CAMERA, size_m=4),
        lambda step, robot: (1.0, 1.0, 0.3),
    ),
}


def beliefs(mission, pose_at, seed, told=ERROR, steps=40):
    tracker, truth = Tracker(mission), true_states(mission, np.random.default_rng(seed))
    robots = [
        (SimulatedCamera(mission, robot.name, seed), Localisation(ERROR, seed, index))
        for index, robot in enumerate(mission.robots)
    ]
    belief = tracker.prior()
    for step in range(1, steps + 1):
        states, scans = next(truth), []
        for index, (camera, localisation) in enumerate(robots):
            localisation.advance(STEP_S)
            scan = localisation.labelled(camera.scan(step, pose_at(step, index), states[:, :2]))
            scans.append(replace(scan, pose_error=told))
        belief = tracker.advance(belief, scans)
        yield belief, states


def scores(case, told=ERROR, seeds=SEEDS):
    return np.array([nees(*pair) for s in seeds for pair in beliefs(*CASES[case], s, told)])


@pytest.mark.parametrize("case", CASES)
def test_nees_is_that_of_a_consistent_filter(case):
    values = scores(case)
    assert 3.0 < values.mean() < 5.0
    assert (values > 13.28).mean() < 0.035


@pytest.mark.parametrize("told", [None, replace(ERROR, correlation_s=1e-3)], ids=["exact", "white"])
def test_it_is_not_if_the_error_or_its_persistence_is_ignored(told):
    assert scores("still targets", told, SEEDS[:5]).mean() > 10


def test_what_a_track_shares_with_the_poses_survives_the_radio_and_fusion():
    mission, pose_at = CASES["two robots"]
    tracker = Tracker(mission)
    *_, (belief, _) = beliefs(mission, pose_at, 0, steps=5)
    assert belief.tracks.pose_covariances.all(axis=(1, 2)).any()
    assert same_belief(tracker.decode(5, tracker.encode(belief)), belief)
    blind = tracker.prior()
    for _ in range(5):
        blind = tracker.advance(blind, [])
    assert same_belief(tracker.fuse(blind, belief), belief)
    assert same_belief(tracker.fuse(belief, blind), belief)


def test_the_simulated_error_has_its_spread_and_its_persistence():
    localisation, errors = Localisation(ERROR, seed=3), []
    for _ in range(10_000):
        localisation.advance(2.0)
        errors.append(localisation.believed((0.0, 0.0, 0.0)))
    errors = np.array(errors)
    assert errors.std(axis=0) == pytest.approx([0.15, 0.15, np.radians(3)], rel=0.05)
    assert np.corrcoef(errors[2:, 0], errors[:-2, 0])[0, 1] == pytest.approx(1 / np.e, abs=0.05)
