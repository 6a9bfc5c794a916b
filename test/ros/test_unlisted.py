"""Targets that no list names, under ROS."""

import os
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
from std_msgs.msg import Header
from support.ros import ros_domain
from support.stand_ins import saved_team

from resilient_planner import api, msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import stamp_of, stamped_pose

pytestmark = [pytest.mark.ros, pytest.mark.slow]

START_S = 10.0


def test_up_finds_the_people_in_the_hall_and_saves_their_tracks(tmp_path):
    words = ["-m", "resilient_planner", "up", "hall", "--steps", "30", "--out", str(tmp_path)]
    with ros_domain() as (_, probe):
        environment = os.environ | probe.environment
        result = subprocess.run([sys.executable, *words], env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr
    run = api.load_run(tmp_path)
    assert np.isnan(run.target_states[0, 1:]).all()
    assert (run.squared_errors[-1] < 1).sum() >= 2
    assert run.scans.has_scan.sum() > 30


def test_a_person_detector_needs_no_ids_and_its_scenario_no_targets(tmp_path):
    detector = {"kind": "pose_array", "topic": "people", "mount": {"optical": False}}
    sensor = {"range": 6, "false_alarms": 0.5, "detection_probability": 0.9, "detector": detector}
    robot = {"name": "r1", "start": [4, 4, 0], "controls": {"speeds": [0.3], "turn_rates": [0, 1]}}
    keys = {"version": 2, "arena": {"x": [0, 10], "y": [0, 8]}, "step": 0.5, "horizon": 4}
    keys |= {"attacks": 0, "robots": [robot | {"sensor": sensor}], "targets": []}
    team, random = saved_team(tmp_path, keys, use_sim_time=True), np.random.default_rng(0)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("planner", "r1"))
        clock = probe.node.create_publisher(msg.MissionClock, "/mission_clock", qos.LATCHED)
        clock.publish(msg.MissionClock(running=True, start=stamp_of(START_S)))
        poses = probe.node.create_publisher(PoseStamped, "/r1/pose", qos.STREAM)
        people = probe.node.create_publisher(PoseArray, "/r1/people", qos.STREAM)
        tracks = probe.collect(msg.Tracks, "/r1/tracks", qos.STREAM)
        probe.wait_for(
            lambda: poses.get_subscription_count() and people.get_subscription_count(), "r1"
        )
        times_s = iter(np.arange(0, 1000, 0.25))

        def show():
            time_s = next(times_s)
            stamp = stamp_of(START_S + time_s)
            points = [(2 + np.sin(time_s / 4), 1.0), (-1.0, -2.0)]
            points += random.uniform(-4, 4, (random.poisson(0.5), 2)).tolist()
            found = [Pose(position=Point(x=x, y=y)) for x, y in random.permutation(points).tolist()]
            poses.publish(stamped_pose(stamp, (4.0, 4.0, 0.0)))
            people.publish(PoseArray(header=Header(stamp=stamp, frame_id="lidar"), poses=found))
            probe.spin_for(0.03)
            return len([each for each in tracks if len(each.tracks) == 2]) >= 10

        probe.wait_for(show, "two tracks")
    held = [each for each in tracks if len(each.tracks) == 2]
    assert len({tuple(each.tracks) for each in held}) == 1
    places = sorted(np.reshape(held[-1].means, (2, 4))[:, :2].tolist())
    assert np.array(places) == pytest.approx(
        np.array([(3, 2), (6 + np.sin(held[-1].step / 8), 5)]), abs=0.3
    )
