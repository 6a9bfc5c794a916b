"""The watchdog and the target driver, and the stand-in that they are tried against."""

import math

import numpy as np
import pytest
from support.mixed_team import mixed_team

from resilient_planner.gazebo.export import export_gazebo
from resilient_planner.gazebo.target_driver import TargetDriver
from resilient_planner.gazebo.watchdog import Watchdog
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.stand_ins.gazebo_world import StandIn


@pytest.fixture
def scenario(tmp_path):
    return mixed_team(tmp_path)


@pytest.fixture
def gazebo(scenario, tmp_path):
    return StandIn(export_gazebo(scenario, tmp_path)[0])


def run_for(gazebo, duration_s):
    steps = range(round(duration_s / 0.05))
    return {each.topic: each for _ in steps for each in gazebo.advance(0.05)}


def test_the_watchdog_stops_only_the_silent_and_keeps_doing_so():
    watchdog = Watchdog(["a", "b"], 0.25)
    watchdog.hear("a", 5.0)
    watchdog.hear("b", 5.2)
    assert watchdog.expired(5.2) == []
    assert watchdog.expired(5.3) == ["a"]
    assert watchdog.expired(5.3) == []
    assert watchdog.expired(5.6) == ["a", "b"]


def test_the_watchdog_notices_a_reset_but_not_poses_slightly_out_of_order():
    watchdog = Watchdog(["a"], 0.25)
    watchdog.hear("a", 100.0)
    assert watchdog.expired(99.98) == []
    assert watchdog.expired(0.02) == ["a"]


def test_the_stand_in_obeys_a_body_frame_command_for_ever(gazebo):
    gazebo.command("/model/quad/cmd_vel", (0.0, 0.1, 0.05, 0.0))
    quad = run_for(gazebo, 10)["/model/quad/odometry"]
    assert quad.pose == pytest.approx((4 - math.sin(2.5), 6 + math.cos(2.5), 2.5))
    assert (quad.height_m, quad.frame) == (pytest.approx(2.0), "map")


def test_its_wheels_go_only_forward_and_count_from_zero(gazebo):
    gazebo.command("/model/rover/cmd_vel", (1.0, 1.0, 1.0, 0.0))
    odometry = run_for(gazebo, 1)
    true_pose = (-1 + math.cos(0.9), 4 + math.sin(0.9), 0.9)
    assert odometry["/model/rover/odometry"].pose == pytest.approx(true_pose)
    assert odometry["/model/rover/wheel_odometry"].pose == pytest.approx((1, 0, 0))
    gazebo.reset()
    assert run_for(gazebo, 1)["/model/rover/odometry"].pose == pytest.approx((-1, 4, 0.9))


def test_targets_follow_the_seeds_path_again_after_a_reset(scenario, gazebo):
    driver = TargetDriver(scenario, seed=3)
    for _ in range(2):
        truth = TargetMotion(scenario, seed=3)
        # Somebody has turned it, so its commands must be in its own frame.
        gazebo.command("/model/walker/cmd_vel", (0.0, 0.0, 0.2, 2.0))
        walker = run_for(gazebo, 1)["/model/walker/odometry"]
        for tick in range(-40, 600):
            velocity = driver.velocity(0, walker.pose, walker.height_m, tick * 0.05)
            gazebo.command("/model/walker/cmd_vel", (*velocity, 0.0))
            walker = run_for(gazebo, 0.05)["/model/walker/odometry"]
            if tick >= 0 and tick % 10 == 9:
                truth.advance()
                assert math.dist(walker.pose[:2], truth.states[0, :2]) < 0.08
        assert np.linalg.norm(truth.states[0, :2] - (0, 7)) > 1
        assert walker.height_m < 1e-3
        gazebo.reset()
