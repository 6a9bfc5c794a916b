"""The mocap bridge and the simulated camera, over DDS."""

import math
from itertools import pairwise

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray, String
from support.flying import lab_document
from support.ros import ros_domain
from support.stand_ins import saved_team
from tf2_msgs.msg import TFMessage

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, seconds_of, stamp_of, stamped_pose

pytestmark = pytest.mark.ros


def test_the_bridge_converts_good_poses_and_passes_on_no_bad_one(tmp_path):
    frame = {"up": "y", "origin": [-2, 1, 0.1], "yaw_deg": 30}
    document = lab_document(mocap=frame)
    document["robots"][0]["mocap_body"] = "Quad - 1"
    team = saved_team(tmp_path, document)
    with ros_domain() as (supervisor, probe):
        raw = probe.collect(PoseStamped, "/vrpn_mocap/Quad_1/pose")
        vision = probe.collect(PoseStamped, "/r1/mavros/vision_pose/pose", qos.STREAM)
        poses = probe.collect(PoseStamped, "/r1/pose")
        targets = probe.collect(PoseStamped, "/targets/t2/pose")
        transforms = probe.collect(TFMessage, "/tf")
        together = probe.collect(Float64MultiArray, "/team/poses")
        reports = probe.collect(DiagnosticArray, "/mocap/status", qos.LATCHED)
        faults = probe.node.create_publisher(String, "/stand_ins/fault", 10)
        supervisor.start(team.process("stand_ins"))
        supervisor.start(team.process("mocap"))
        probe.wait_for(faults.get_subscription_count, "the stand-ins")
        probe.wait_for(lambda: targets and transforms and min(len(raw), len(vision)) > 60, "poses")

        def await_report(word):
            text = f"mocap body Quad - 1 is {word}"
            probe.wait_for(lambda: reports and reports[-1].status[0].message == text, text)

        for fault, word in [
            ("zero", "all zero"),
            ("nan", "not a number"),
            ("jump", "jumping"),
            ("missing", "missing"),
            ("frozen", "frozen"),
        ]:
            faults.publish(String(data=f"r1:{fault}"))
            await_report(word)
            count, (r1_s, r2_s) = len(vision), together[-1].data[1::4]
            probe.spin_for(0.2)
            assert len(vision) == count
            probe.wait_for(lambda r2_s=r2_s: together[-1].data[5] > r2_s, "r2 without r1")
            assert together[-1].data[1] == r1_s
            faults.publish(String(data="r1:none"))
            await_report("tracked")

    for message in poses + vision:
        assert message.header.frame_id == "map"
        assert planar_pose(message.pose) == pytest.approx((1.0, 1.5, 1.57), abs=0.01)
        assert message.pose.position.z == pytest.approx(0, abs=0.01)
    for message in together[-100:]:
        assert message.data[2:5] == pytest.approx((1.0, 1.5, 0.0), abs=0.01)
    assert planar_pose(targets[-1].pose)[:2] == pytest.approx((2.0, 5.7), abs=0.05)
    assert {t.transforms[0].child_frame_id for t in transforms} == {"r1/base_link", "r2/base_link"}
    stamps = [seconds_of(message.header.stamp) for message in vision]
    assert all(earlier < later for earlier, later in pairwise(stamps))
    assert 50 / (stamps[50] - stamps[0]) < 42
    # DDS may match the two subscriptions seconds apart, so compare only while both listened.
    raw_stamps = {seconds_of(message.header.stamp) for message in raw}
    overlapping = {stamp for stamp in stamps if stamp >= min(raw_stamps)}
    assert len(overlapping & raw_stamps) > len(overlapping) / 2


def test_the_camera_looks_once_a_step_and_never_by_a_stale_pose(tmp_path):
    document = lab_document()
    del document["targets"][1]["mocap_body"]
    team = saved_team(tmp_path, document, use_sim_time=True)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("camera", None, {"virtual_targets": True}))
        looks = probe.collect(msg.Detections, "/r1/detections", qos.STREAM)
        virtual = probe.collect(PoseStamped, "/targets/t2/pose")
        publishers = robot, target, clock, mission_clock = [
            probe.node.create_publisher(PoseStamped, "/r1/pose", qos.STREAM),
            probe.node.create_publisher(PoseStamped, "/targets/t1/pose", qos.STREAM),
            probe.node.create_publisher(Clock, "/clock", qos.STREAM),
            probe.node.create_publisher(msg.MissionClock, "/mission_clock", qos.LATCHED),
        ]
        mission_clock.publish(msg.MissionClock(running=True, start=stamp_of(10.0)))
        probe.wait_for(lambda: all(p.get_subscription_count() for p in publishers), "the camera")
        probe.wait_for(lambda: virtual, "the virtual target")

        def await_clock(time_s):
            clock.publish(Clock(clock=stamp_of(time_s)))
            count = len(virtual)
            probe.wait_for(lambda: len(virtual) > count + 2, "the camera to catch up")

        def show(time_s, y, target_s=None, now_s=None):
            target.publish(stamped_pose(stamp_of(target_s or time_s), (2.0, 3.0, 0.0)))
            await_clock(now_s or time_s)
            robot.publish(stamped_pose(stamp_of(time_s), (2.0, y, math.pi / 2), 1.0))
            await_clock(now_s or time_s)

        show(10.52, 2.4)
        show(10.6, 2.4)  # The same step.
        show(11.4, 2.4)  # Too late for its step.
        show(11.5, 2.4, now_s=11.95)  # The robot's pose is old.
        show(12.0, 2.4, target_s=11.5)  # The pose of a target in view is old.
        show(12.5, 5.2, target_s=11.5)
        probe.wait_for(lambda: len(looks) >= 2, "two looks")

    assert [seconds_of(look.header.stamp) for look in looks] == [10.5, 12.5]
    assert [[seen.target for seen in look.detections] for look in looks] == [["t1"], ["t2"]]
    distance_m, bearing_rad = looks[0].detections[0].values
    assert distance_m == pytest.approx(0.6, abs=0.4)
    assert 0 < abs(bearing_rad) < 0.15
