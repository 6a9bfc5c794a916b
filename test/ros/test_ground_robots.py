"""Robots that speak only their own topics."""

import importlib.util
import json
import math
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger
from support.flying import field_document
from support.ros import ros_domain
from support.stand_ins import plan_message, saved_team

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, pose_message
from resilient_planner.simulation.storage import load_run

pytestmark = [pytest.mark.ros, pytest.mark.slow]

HAS_TF2_ROS = importlib.util.find_spec("tf2_ros") is not None
START = (2.0, 3.0, math.pi / 2)


def lone_robot(folder, **pose_from):
    robot = {
        "start": list(START),
        "controls": {"speeds": [0.0, 0.2], "turn_rates": [0.0, 1.0]},
        "cmd_vel": {"topic": "base/cmd_vel", "stamped": True},
        "pose_from": pose_from,
    }
    return saved_team(folder, field_document([robot]), namespace="/blue")


def problems_of(probe):
    statuses = probe.collect(msg.PilotStatus, "/blue/r1/pilot/status", qos.PLANS)
    probe.wait_for(lambda: statuses, "the pilot")
    return lambda: "; ".join(statuses[-1].problems)


def drive_straight(probe, team, start):
    plans = probe.node.create_publisher(msg.Plan, "/blue/r1/plan", qos.PLANS)
    probe.wait_for(lambda: probe.call(Trigger, "/blue/r1/pilot/start").success, "a start")
    mission, now_s = team.scenario.mission(), probe.node.get_clock().now().nanoseconds / 1e9
    choices = [mission.robots[0].controls.tolist().index([0.2, 0.0])] * mission.horizon
    plans.publish(plan_message(mission, "r1", start, choices, now_s))


def test_three_turtlebots_fly_a_mission_on_corrected_odometry(tmp_path):
    words = ["dry-run", "turtlebots", "--steps", "12", "--json", "--out", str(tmp_path / "run")]
    result = subprocess.run(
        [sys.executable, "-m", "resilient_planner", *words], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    summary, run = json.loads(result.stdout), load_run(tmp_path / "run")
    assert summary["ending"] == "the mission is over"
    for robot in summary["robots"].values():
        assert "following" in robot["states"]
        # Limits on path error are in test_localisation.py, on a simulated clock.
        assert 0 < robot["rms_path_error"] <= robot["max_path_error"]
    assert run.missed_plans == 0
    assert summary["mean_rmse"] < 0.3
    # 2 is ideal. A short run's errors hang together, so the bound is wide.
    errors = (run.estimated_positions - run.target_states[..., :2])[1:, ..., None]
    assert (errors * np.linalg.solve(run.position_covariances[1:], errors)).sum(axis=2).mean() < 6


def test_preflight_names_each_topic_and_the_watchdog_outlives_the_pilot(tmp_path):
    team = lone_robot(tmp_path, kind="odometry")
    with ros_domain() as (supervisor, probe):
        node, commands, topic = probe.node, [], "/blue/r1/base/cmd_vel"
        pilot = supervisor.start(team.process("pilot", "r1"))
        supervisor.start(team.process("watchdog", "r1"))
        problems = problems_of(probe)

        def expect(*causes):
            probe.wait_for(lambda: all(cause in problems() for cause in causes), causes, 20)

        probe.wait_for(lambda: node.count_subscribers(topic), "the watchdog")
        expect(f"nothing listens to {topic}", "nothing publishes /blue/r1/odom")

        base = node.create_subscription(Twist, topic, lambda _: None, qos.STREAM)
        wheels = node.create_publisher(PoseStamped, "/blue/r1/odom", qos.SENSOR)
        expect(
            f"takes geometry_msgs/msg/Twist on {topic}, not geometry_msgs/msg/TwistStamped",
            "publishes geometry_msgs/msg/PoseStamped on /blue/r1/odom, not nav_msgs/msg/Odometry",
        )
        node.destroy_subscription(base)
        node.destroy_publisher(wheels)

        base = node.create_subscription(TwistStamped, topic, lambda _: None, qos.LATCHED)
        wheels = node.create_publisher(Odometry, "/blue/r1/odom", qos.SENSOR)
        expect(f"takes {topic} with a QoS that does not match", "/blue/r1/odom is silent")
        node.destroy_subscription(base)

        odometry = Odometry()
        odometry.header.frame_id, odometry.pose.pose = "odom", pose_message((7.0, 7.0, 0.0))

        def send_odometry():
            odometry.header.stamp = node.get_clock().now().to_msg()
            wheels.publish(odometry)

        node.create_timer(0.05, send_odometry)
        commands = probe.collect(TwistStamped, topic)
        poses = probe.collect(PoseStamped, "/blue/r1/pose")
        probe.wait_for(lambda: poses and not problems(), "the preflight check to pass")
        assert planar_pose(poses[-1].pose) == pytest.approx(START)
        odometry.pose.pose.position.x += 0.1
        probe.wait_for(lambda: poses[-1].pose.position.y > 3.05, "the robot to move")
        assert planar_pose(poses[-1].pose) == pytest.approx((2.0, 3.1, math.pi / 2))

        drive_straight(probe, team, planar_pose(poses[-1].pose))
        probe.wait_for(lambda: commands and commands[-1].twist.linear.x > 0.1, "the base to roll")
        pilot.kill()
        probe.wait_for(lambda: commands[-1].twist == Twist(), "the watchdog's stop", 10)
        assert commands[-1].header.stamp.sec > 0


def test_a_latched_pose_from_before_the_pilot_started_will_do(tmp_path):
    """AMCL publishes nothing while its robot stands."""
    team = lone_robot(tmp_path, kind="pose_with_covariance")
    with ros_domain() as (supervisor, probe):
        amcl = probe.node.create_publisher(
            PoseWithCovarianceStamped, "/blue/r1/amcl_pose", qos.LATCHED
        )
        found = PoseWithCovarianceStamped()
        found.header.frame_id, found.header.stamp.sec = "map", 1000
        found.pose.pose = pose_message((1.0, 2.0, 0.5))
        found.pose.covariance[[0, 7, 35]] = 0.04, 0.09, 0.01
        amcl.publish(found)
        supervisor.start(team.process("pilot", "r1"))
        poses = probe.collect(PoseWithCovarianceStamped, "/blue/r1/pose_with_covariance")
        probe.wait_for(lambda: poses, "the pose")
        assert planar_pose(poses[-1].pose.pose) == pytest.approx((1.0, 2.0, 0.5))
        assert poses[-1].pose.covariance == pytest.approx(found.pose.covariance)


@pytest.mark.skipif(not HAS_TF2_ROS, reason="tf2_ros is not among the ROS wheels")
def test_a_robot_drives_by_tf(tmp_path):
    team = lone_robot(tmp_path, kind="tf", base_frame="r1/base_footprint")
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("pilot", "r1"))
        problems = problems_of(probe)
        assert "nothing publishes /blue/r1/tf" in problems()
        supervisor.start(team.process("stand_ins"))
        truths = probe.collect(PoseStamped, "/blue/stand_ins/r1/true_pose")
        poses = probe.collect(PoseStamped, "/blue/r1/pose")
        drive_straight(probe, team, START)
        probe.wait_for(lambda: truths and truths[-1].pose.position.y > 3.8, "the robot to drive")
        (x, y, _), (true_x, true_y, _) = planar_pose(poses[-1].pose), planar_pose(truths[-1].pose)
        assert math.dist((x, y), (true_x, true_y)) < 0.15
        assert true_x == pytest.approx(2.0, abs=0.1)


@pytest.mark.skipif(HAS_TF2_ROS, reason="tf2_ros is installed")
def test_a_missing_tf2_ros_is_named(tmp_path):
    command = lone_robot(tmp_path, kind="tf").process("pilot", "r1").command()
    with ros_domain():
        result = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert result.returncode == 2
    assert "needs tf2_ros" in result.stderr
