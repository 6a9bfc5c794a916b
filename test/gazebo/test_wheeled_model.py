"""The exported wheeled model, driven in DART from the exported world file."""

import math

import numpy as np
import pytest
from support.dart_world import WheeledRobot
from support.mixed_team import mixed_team

from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.pilot import Pilot
from resilient_planner.flight.states import State
from resilient_planner.gazebo.export import export_gazebo
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.loading import load_scenario

POSE_PERIOD_S = 0.02
UPRIGHT_RAD = math.radians(2)


@pytest.fixture
def world_file(tmp_path):
    return export_gazebo(mixed_team(tmp_path), tmp_path)[0]


def errors_in_one_second(world_file, speed_m_s, turn_rate_rad_s):
    """Position and heading errors against an ideal unicycle, after a second to get up to speed."""
    robot = WheeledRobot(world_file, "rover")
    robot.drive(speed_m_s, turn_rate_rad_s, 1.0)
    unicycle = mixed_team(world_file.parent).mission().robots[0].motion
    ideal = unicycle.advance(robot.pose, (speed_m_s, turn_rate_rad_s), 1.0)
    robot.drive(speed_m_s, turn_rate_rad_s, 1.0)
    assert robot.largest_tilt_rad < UPRIGHT_RAD
    heading_error_rad = abs(math.remainder(ideal[2] - robot.pose[2], math.tau))
    return math.dist(ideal[:2], robot.pose[:2]), heading_error_rad


def test_it_stands_still_where_the_scenario_starts_it(world_file):
    robot = WheeledRobot(world_file, "rover")
    robot.drive(0.0, 0.0, 2.0)
    assert (*robot.pose, robot.height_m) == pytest.approx((-1, 4, 0.9, 0), abs=1e-3)


@pytest.mark.parametrize("command", [(1, 0), (-1, 0), (0, 2), (0.5, -2), (3, 3)])
def test_it_moves_as_commanded(world_file, command):
    position_error_m, heading_error_rad = errors_in_one_second(world_file, *command)
    assert position_error_m < 0.02
    assert heading_error_rad < 0.01


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("<wheel_separation>0.375", "<wheel_separation>0.3"), ("<mu>3<", "<mu>0.01<")],
)
def test_a_fault_in_the_file_would_show(world_file, right, wrong):
    world_file.write_text(world_file.read_text().replace(right, wrong))
    assert errors_in_one_second(world_file, 1.0, 1.0)[0] > 0.05


def path_errors_m(scenario, folder, plans):
    """Let the first robot's pilot follow random plans, with each command one pose period late."""
    mission, spec = scenario.mission(), scenario.robots[0]
    robot = WheeledRobot(export_gazebo(scenario, folder)[0], spec.name)
    pilot = Pilot(mission, spec.name, flight_rules(scenario, mission, spec), autostart=True)
    random, start, command, errors_m = np.random.default_rng(0), tuple(spec.start), (0, 0), []
    ticks_per_plan = round(mission.horizon * mission.step_s / POSE_PERIOD_S)
    for tick in range(plans * ticks_per_plan):
        time_s, (x, y, yaw) = tick * POSE_PERIOD_S, robot.pose
        if tick % ticks_per_plan == 0:
            plan = random_plan(mission, start, random)
            controls, step = plan.controls(mission).ravel(), round(time_s / mission.step_s)
            pilot.course.add(plan, controls.tolist(), time_s, step, True)
            start = tuple(plan.poses(mission)[-1])
        pilot.monitor.observe(Fix(time_s, complex(x, y), robot.height_m, yaw), time_s)
        pilot.update(time_s)
        assert pilot.state is State.FOLLOWING or tick == 0, pilot.reason
        errors_m.append(abs(pilot.course.setpoint_at(time_s).position - complex(x, y)))
        robot.drive(*command, POSE_PERIOD_S)
        command = pilot.setpoint.body_velocity.real, pilot.setpoint.turn_rate_rad_s
    assert robot.largest_tilt_rad < UPRIGHT_RAD
    return errors_m


def random_plan(mission, start, random):
    robot, arena = mission.robots[0], mission.arena
    for _ in range(1000):
        choices = random.integers(len(robot.controls), size=mission.horizon)
        plan = Plan(robot.name, start, tuple(choices.tolist()))
        poses = plan.poses(mission)
        inside = (arena.x[0] < x < arena.x[1] and arena.y[0] < y < arena.y[1] for x, y, _ in poses)
        if all(inside) and arena.clearance(poses[:, :2]).min() > 2 * robot.radius_m:
            return plan
    raise AssertionError("no random plan stays in free space")


@pytest.mark.parametrize(("example", "limit_m"), [("paper", 0.35), ("warehouse", 0.1)])
def test_the_pilot_keeps_it_upright_and_on_its_path(tmp_path, example, limit_m):
    errors_m = path_errors_m(load_scenario(example), tmp_path, plans=4)
    print(f"{example}: mean {np.mean(errors_m):.3f} m, largest {max(errors_m):.3f} m")
    assert max(errors_m) < limit_m
