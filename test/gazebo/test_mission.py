"""What gazebo.launch.py starts, as real processes, against the stand-in and the exported files."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool, Trigger
from support.mixed_team import mixed_team, write_mixed_team
from support.ros import ros_domain
from support.rviz import assert_drawable
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, seconds_of
from resilient_planner.ros.launching.back_ends import lineup_of
from resilient_planner.ros.launching.given import Given
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.team.scan_history import Inference

pytestmark = pytest.mark.ros

RVIZ = yaml.safe_load((Path(__file__).parents[2] / "config/team.rviz").read_text())


def lineup_in(folder, **arguments):
    scenario = str(write_mixed_team(folder))
    given = Given({"scenario": scenario, "dry_run": "true", "namespace": "blue", **arguments})
    return lineup_of("gazebo", given, folder / "export")


def subscribe_as_rviz(probe, namespace):
    """With the shipped configuration's own topics and quality of service."""
    displays = {}
    for display in RVIZ["Visualization Manager"]["Displays"]:
        if topic := display.get("Topic"):
            assert display["Class"] == "rviz_default_plugins/MarkerArray"
            reliability, durability = (
                topic[f"{policy} Policy"].upper().replace(" ", "_")
                for policy in ("Reliability", "Durability")
            )
            profile = QoSProfile(
                depth=topic["Depth"],
                reliability=ReliabilityPolicy[reliability],
                durability=DurabilityPolicy[durability],
            )
            name = f"{namespace}/{topic['Value']}"
            displays[name] = probe.collect(MarkerArray, name, profile)
    return displays


def time_of(poses):
    return seconds_of(poses[-1].header.stamp)


def test_the_watchdog_stops_a_robot_whose_commands_cease(tmp_path):
    stand_in, adapter, *_ = lineup_in(tmp_path).processes
    with ros_domain() as (supervisor, probe):
        supervisor.start(stand_in)
        commands = probe.node.create_publisher(Twist, "/blue/rover/cmd_vel", qos.STREAM)
        odometry = probe.collect(Odometry, "/blue/rover/odometry")
        probe.wait_for(lambda: odometry and commands.get_subscription_count(), "the stand-in")

        def distance_in(duration_s):
            first, until_s = odometry[-1], time_of(odometry) + duration_s
            probe.wait_for(lambda: time_of(odometry) >= until_s, "simulated time to pass")
            return math.dist(*(planar_pose(each.pose.pose)[:2] for each in (first, odometry[-1])))

        def drive():
            commands.publish(Twist(linear=Vector3(x=1.0)))
            return distance_in(0.1) > 0

        probe.wait_for(drive, "the rover to move")
        assert distance_in(1.0) >= 0.99, "without the watchdog it must run on"
        supervisor.start(adapter)
        probe.wait_for(lambda: distance_in(0.1) == 0, "the watchdog's first stop")
        probe.wait_for(drive, "the rover to move again")
        probe.wait_for(lambda: distance_in(0.1) == 0, "the watchdog's second stop", 20)


def test_a_whole_mission_after_a_pause_and_a_reset_and_how_rviz_sees_it(tmp_path):
    lineup = lineup_in(tmp_path, steps="12", planner="bait")
    scenario = mixed_team(tmp_path)
    Inference(scenario.mission()).warm_up()
    with ros_domain() as (supervisor, probe):
        clocks = probe.collect(msg.MissionClock, "/blue/mission_clock", qos.LATCHED)
        poses = probe.collect(PoseStamped, "/blue/rover/pose")
        pilots = {
            name: probe.collect(msg.PilotStatus, f"/blue/{name}/pilot/status", qos.LATCHED)
            for name in scenario.starts()
        }
        for process in lineup.processes:
            supervisor.start(process)

        def all_following():
            return all(seen and seen[-1].state == "following" for seen in pilots.values())

        def distance_from_start():
            return math.dist(planar_pose(poses[-1].pose)[:2], scenario.robots[0].start[:2])

        probe.wait_for(lambda: all_following() and distance_from_start() > 0.2, "flight", 240)
        probe.call(SetBool, "/blue/gazebo_stand_in/pause", SetBool.Request(data=True))
        probe.spin_for(2.0)
        paused_s = time_of(poses)
        assert all_following()
        probe.call(SetBool, "/blue/gazebo_stand_in/pause", SetBool.Request(data=False))
        probe.wait_for(lambda: time_of(poses) > paused_s + 0.5, "time to go on")
        assert all_following()

        clocks.clear()
        probe.call(Trigger, "/blue/gazebo_stand_in/reset")
        probe.wait_for(lambda: clocks and clocks[-1].running, "a new mission")
        assert distance_from_start() < 0.2
        displays = subscribe_as_rviz(probe, "/blue")
        frames = probe.collect(TFMessage, "/tf")
        walker = probe.collect(PoseStamped, "/blue/targets/walker/pose")
        estimates = probe.collect(msg.Estimate, "/blue/rover/estimate")
        for seen in pilots.values():
            seen.clear()
        probe.wait_for(lambda: not clocks[-1].running, "the mission's end")

        published = probe.node.get_publisher_names_and_types_by_node("visualizer", "/blue")
        assert {name for name, _ in published if "markers" in name} == set(displays)
        assert [probe.node.count_publishers(name) for name in ("/blue/clock", "/clock")] == [1, 0]
        assert supervisor.take_ended() == {}

    for seen in pilots.values():
        errors = [status.path_error for status in seen if status.state == "following"]
        assert errors
        assert np.median(errors) < 0.15
    truth, path = TargetMotion(scenario, scenario.seed), []
    for _ in range(max(10, *(estimate.step for estimate in estimates)) + 1):
        path.append(truth.states[0, :2].copy())
        truth.advance()
    start_s = seconds_of(next(clock for clock in clocks if clock.running).start)
    then = min(walker, key=lambda pose: abs(seconds_of(pose.header.stamp) - start_s - 5.0))
    assert math.dist(planar_pose(then.pose)[:2], path[10]) < 0.25
    # Surer than the prior's 0.5 m, so detections have come through, and rightly so.
    surest = min(estimates, key=lambda estimate: estimate.covariances[0])
    assert math.sqrt(surest.covariances[0]) < 0.3
    assert math.dist(surest.means[:2], path[surest.step]) < 0.6

    fixed_frame = RVIZ["Visualization Manager"]["Global Options"]["Fixed Frame"]
    links = {(t.header.frame_id, t.child_frame_id) for each in frames for t in each.transforms}
    assert links == {(fixed_frame, f"blue/{name}/base_link") for name in pilots}
    layers = set()
    for topic, arrays in displays.items():
        for array in arrays:
            assert_drawable(array.markers, expiring=not topic.endswith("arena"))
            layers |= {marker.ns for marker in array.markers}
    assert layers >= {
        *("arena", "grid", "legend", "obstacles"),
        *("robots", "leader", "bait", "links", "fields of view"),
        *("planned paths", "flown paths", "true targets", "covariances"),
    }
