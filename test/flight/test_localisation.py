"""A pilot on drifting odometry with slow, late and noisy corrections, on a simulated clock."""

import math
import random
from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.localisation import (
    COMMAND_DRIFT,
    ODOMETRY_DRIFT,
    CommandOdometry,
    Localiser,
)
from resilient_planner.flight.pilot import Pilot
from resilient_planner.model.geometry import wrap_angle
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.stand_ins.airframe import Airframe
from resilient_planner.stand_ins.localisation import DriftingOdometry, localised

SCENARIO = load_scenario("turtlebots")
MISSION, SPEC = SCENARIO.mission(), SCENARIO.robots[0]
RULES = flight_rules(SCENARIO, MISSION, SPEC)
TICK_S = 0.04
COVARIANCE = np.diag([0.03**2, 0.03**2, math.radians(1.5) ** 2])


def drive(seed, has_odometry=True, blends=True):
    """Follow one plan. Return the true path errors, the commanded turn rates, and the NEES."""
    noise, body = random.Random(seed), Airframe(SPEC.start, random.Random(seed))
    pilot = Pilot(MISSION, SPEC.name, RULES, autostart=True)
    controls = MISSION.robots[0].controls.tolist()
    turns = [0.0] * 6 + [-0.5] * 2 + [0.0] * 4
    plan = Plan(SPEC.name, SPEC.start, tuple(controls.index([0.16, turn]) for turn in turns))
    pilot.course.add(plan, plan.controls(MISSION).ravel().tolist(), 1.0, 0, True)
    wheels = DriftingOdometry(Fix(0.0, body.position, 0.0, body.yaw_rad), noise)
    commands = CommandOdometry(RULES.lag_s)
    localiser = Localiser(RULES, ODOMETRY_DRIFT if has_odometry else COMMAND_DRIFT)
    past, errors_m, turn_rates, nees = deque(maxlen=8), [], [], []
    for tick in range(320):
        now_s = tick * TICK_S
        truth = Fix(now_s, body.position, 0.0, body.yaw_rad)
        past.append(truth)
        odometry = wheels.read(truth) if has_odometry else commands.advance(now_s, pilot.setpoint)
        localiser.move(odometry)
        if tick % 25 == 0:
            localiser.correct(localised(past[0], 0.03, 1.5, noise), COVARIANCE)
        pilot.monitor.observe(localiser.steering_pose if blends else localiser.pose, now_s)
        pilot.update(now_s)
        body.drive(pilot.setpoint.body_velocity, 0.0, pilot.setpoint.turn_rate_rad_s, TICK_S)
        if now_s > 1.0:
            assert pilot.state == "following", pilot.reason
            errors_m.append(abs(truth.position - pilot.course.setpoint_at(now_s).position))
            turn_rates.append(pilot.setpoint.turn_rate_rad_s)
            offset = localiser.pose.position - truth.position
            error = [offset.real, offset.imag, wrap_angle(localiser.pose.yaw_rad - truth.yaw_rad)]
            nees.append(error @ np.linalg.solve(localiser.covariance, error))
    return errors_m, turn_rates, nees


@pytest.mark.parametrize("has_odometry", [True, False])
def test_a_plan_is_followed_and_the_covariance_is_honest(has_odometry):
    runs = [drive(seed, has_odometry) for seed in range(6)]
    assert max(max(errors_m) for errors_m, _, _ in runs) < 0.1
    assert 1.5 < np.mean([nees for _, _, nees in runs]) < 3.6


def test_corrections_do_not_jerk_the_robot():
    def largest_step(blends):
        on_the_straight = drive(1, blends=blends)[1][10:130]
        return max(abs(after - before) for before, after in pairwise(on_the_straight))

    assert largest_step(blends=True) < largest_step(blends=False) / 5


def rolling(localiser, metres, first=0):
    for tick in range(first, first + round(metres * 100) + 1):
        localiser.move(Fix(tick * 0.05, complex(tick / 100)))


def test_a_late_correction_is_applied_where_the_robot_was_then():
    localiser = Localiser(RULES, ODOMETRY_DRIFT)
    rolling(localiser, 0.4)
    localiser.correct(Fix(1.0, 5 + 5j, 0.0, math.pi / 2))
    assert localiser.pose.position == pytest.approx(5 + 5.2j)
    assert localiser.covariance is None


@pytest.mark.parametrize(("jump_m", "steered_m"), [(0.2, 0.0), (2.0, 2.0)])
def test_only_a_jump_beyond_the_path_error_is_taken_at_once(jump_m, steered_m):
    localiser = Localiser(RULES, ODOMETRY_DRIFT)
    localiser.correct(Fix(0.0, 0j))
    localiser.move(Fix(0.0, 0j))
    localiser.correct(Fix(0.0, complex(jump_m)))
    assert localiser.pose.position == pytest.approx(jump_m)
    assert localiser.steering_pose.position == pytest.approx(steered_m)
    localiser.move(Fix(5.0, 0j))
    assert localiser.steering_pose.position == pytest.approx(jump_m, abs=1e-3)


def test_odometry_that_is_reset_does_not_move_the_robot():
    localiser = Localiser(RULES, ODOMETRY_DRIFT)
    localiser.correct(Fix(0.0, 3j))
    rolling(localiser, 1.0)
    localiser.move(Fix(5.05, 0j, 0.0, 2.0))
    assert localiser.pose.position == pytest.approx(1 + 3j)
    assert localiser.pose.yaw_rad == pytest.approx(0)


def test_a_robot_gets_lost_by_driving_without_corrections_and_not_by_standing():
    localiser, noise = Localiser(RULES, ODOMETRY_DRIFT), random.Random(0)
    localiser.correct(Fix(0.0, 0j))
    for tick in range(-5000, 0):
        localiser.move(Fix(tick * 0.05, complex(noise.gauss(0, 1e-3)), 0, noise.gauss(0, 2e-3)))
    rolling(localiser, 1.9)
    assert not localiser.is_lost
    rolling(localiser, 0.2, first=190)
    assert localiser.is_lost
    localiser.correct(localiser.pose)
    assert not localiser.is_lost
