"""Other people's detectors, and the robot's pose, into real planners over DDS."""

import math
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    Quaternion,
    TransformStamped,
    Vector3,
)
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from support import tags
from support.ros import ros_domain
from support.stand_ins import saved_team
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

from resilient_planner import msg
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, stamp_of, stamped_pose
from resilient_planner.ros.detectors.formats import message_type
from resilient_planner.ros.detectors.preflight import detections_problem

START_S = 10.0
TAGS = {7: (5.0, 3.6, 0.3), 8: (4.6, 4.4, 0.6), 9: (5.2, 3.0, 0.5)}
OFFSET, PITCH, YAW = (0.2, -0.1, 0.8), math.radians(10), math.radians(8)
MOUNT = {"position": list(OFFSET), "rpy_deg": [0, 10, 8], "optical": True}
DETECTORS = {
    "tf": {"kind": "tf", "topic": "/tf", "frame": "optical"},
    "boxes": {"kind": "detection_3d_array", "topic": "camera/boxes", "mount": MOUNT},
    "poses": {"kind": "pose_array", "topic": "camera/poses", "mount": MOUNT},
    "own": None,
}


def document(detectors):
    sensor = {"range": 5, "fov_deg": 60, "sigma_range": 0.1, "sigma_bearing_deg": 1}
    return {
        "version": 1,
        "arena": {"x": [0, 8], "y": [0, 8]},
        "step": 0.5,
        "horizon": 4,
        "attacks": 0,
        # Out of each other's hearing, so that each estimate is from one detector.
        "links": [],
        "robot_defaults": {"controls": {"speeds": [0.3], "turn_rates": [0, 1]}, "sensor": sensor},
        "robots": [
            {"name": name, "start": [2, 4, 0], "sensor": {"detector": detector}}
            for name, detector in detectors.items()
        ],
        "target_defaults": {"static": True},
        "targets": [
            {"name": "t1", "position": [5.3, 3.6], "detector_ids": [7, "tag36h11:7"]},
            {"name": "t2", "position": [4.3, 4.6], "detector_ids": [8, "tag36h11:8"]},
        ],
    }


def pose_at(time_s):
    return (2 + 0.1 * (time_s - START_S), 4.0, -0.2 + 0.12 * math.sin(3 * time_s))


def found_at(time_s):
    x, y, heading = pose_at(time_s)
    place = complex(x, y) + complex(*OFFSET[:2]) * np.exp(1j * heading)
    level = math.cos(PITCH) * np.exp(1j * (heading + YAW))
    eye, ahead = (place.real, place.imag, OFFSET[2]), (level.real, level.imag, -math.sin(PITCH))
    return tags.detect(tags.photograph(np.array(eye), np.array(ahead), TAGS))


def transform(header, child, shift, turn=(0.0, 0.0, 0.0, 1.0)):
    stamped = TransformStamped(header=header, child_frame_id=child)
    stamped.transform.translation = Vector3(**dict(zip("xyz", shift, strict=True)))
    stamped.transform.rotation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
    return stamped


def static_transforms():
    (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (PITCH, YAW))
    turn = (-sp * sy, sp * cy, cp * sy, cp * cy)
    return [
        transform(Header(frame_id="base_link"), "camera", OFFSET, turn),
        transform(Header(frame_id="camera"), "optical", (0.0,) * 3, (-0.5, 0.5, -0.5, 0.5)),
    ]


def messages_of(time_s):
    header, found = Header(stamp=stamp_of(time_s), frame_id="optical"), found_at(time_s)
    assert found.keys() == TAGS.keys()
    poses = {n: Pose(position=Point(x=x, y=y, z=z)) for n, (x, y, z) in found.items()}
    boxes = Detection3DArray(header=header)
    for number, pose in poses.items():
        result = ObjectHypothesisWithPose()
        result.hypothesis.class_id = str(number)
        boxes.detections.append(Detection3D(results=[result]))
        if number == 7:
            result.pose.pose = pose
        else:
            boxes.detections[-1].bbox.center = pose
    frames = [transform(header, f"tag36h11:{n}", point) for n, point in found.items()]
    frames.append(transform(Header(stamp=header.stamp, frame_id="theirs"), "tag36h11:7", TAGS[9]))
    # Its `pose` is unset.
    own, (x, y, heading) = msg.Detections(header=Header(stamp=header.stamp)), pose_at(time_s)
    for name, number in (("t1", 7), ("t2", 8), ("stranger", 9)):
        offset = (complex(*TAGS[number][:2]) - complex(x, y)) * np.exp(-1j * heading)
        own.detections.append(msg.Detection(target=name, values=[abs(offset), np.angle(offset)]))
    return {
        "tf": TFMessage(transforms=frames),
        "boxes": boxes,
        "poses": PoseArray(header=header, poses=[poses[8], poses[7]]),
        "own": own,
    }


@pytest.mark.ros
@pytest.mark.slow
def test_rendered_tags_are_tracked_through_every_kind_of_detector(tmp_path):
    team = saved_team(tmp_path, document(DETECTORS), use_sim_time=True)
    times_s = START_S + 0.41 + np.arange(45) / 30
    film = [messages_of(time_s) for time_s in times_s]
    with ros_domain() as (supervisor, probe):
        for name in DETECTORS:
            supervisor.start(team.process("planner", name))
        publisher = probe.node.create_publisher
        publisher(TFMessage, "/tf_static", qos.LATCHED).publish(
            TFMessage(transforms=static_transforms())
        )
        clock = publisher(msg.MissionClock, "/mission_clock", qos.LATCHED)
        clock.publish(msg.MissionClock(running=True, start=stamp_of(START_S)))
        topics = ("/tf", "/boxes/camera/boxes", "/poses/camera/poses", "/own/detections")
        cameras = {
            name: publisher(type(film[0][name]), topic, qos.STREAM)
            for name, topic in zip(DETECTORS, topics, strict=True)
        }
        poses = [publisher(PoseStamped, f"/{name}/pose", qos.STREAM) for name in DETECTORS]
        doubts = publisher(PoseWithCovarianceStamped, "/own/pose_with_covariance", qos.STREAM)
        estimates = {n: probe.collect(msg.Estimate, f"/{n}/estimate", qos.STREAM) for n in cameras}
        reports = probe.collect(DiagnosticArray, "/diagnostics", qos.STREAM)

        def values(name):
            own = [r.status[0] for r in reports if r.status[0].name == f"/{name}/planner"]
            return {each.key: each.value for each in own[-1].values} if own else {}

        def move_to(time_s):
            pose = stamped_pose(stamp_of(time_s), pose_at(time_s))
            doubt = PoseWithCovarianceStamped(header=pose.header)
            doubt.pose.covariance = np.diag([0.04, 0.04, 1e6, 1e6, 1e6, 1e-4]).ravel()
            doubts.publish(doubt)
            for each in poses:
                each.publish(pose)
            probe.spin_for(0.04)

        def all_say(key, value):
            return all(values(name).get(key) == value for name in cameras)

        publishers = [*cameras.values(), *poses, doubts]
        probe.wait_for(lambda: all(p.get_subscription_count() for p in publishers), "planners")
        probe.wait_for(lambda: move_to(START_S) or all_say("step", "0"), "the mission")
        for tick in range(1, 56):
            move_to(START_S + tick / 12)
        probe.wait_for(lambda: move_to(START_S + 4.6) or all_say("step", "9"), "the last pose")
        # Every frame is at least 2.7 s late, and the robot has turned since.
        for messages in film:
            for name, camera in cameras.items():
                camera.publish(messages[name])
            probe.spin_for(0.04)
        probe.wait_for(lambda: all_say("frames_used", "45"), "every frame to be used", 30)
        move_to(START_S + 6)
        probe.wait_for(lambda: all(e and e[-1].step >= 11 for e in estimates.values()), "estimates")

    truth = np.array([TAGS[7][:2], TAGS[8][:2]])
    for name, heard in estimates.items():
        assert np.reshape(heard[-1].means, (2, 4))[:, :2] == pytest.approx(truth, abs=0.06), name
        drops = {k: v for k, v in values(name).items() if k.startswith("dropped") and v != "0"}
        assert drops == ({} if name == "poses" else {"dropped_unknown_id": "45"}), name
        std_m = math.sqrt(heard[-1].covariances[0])
        assert 0.13 < std_m < 0.2 if name == "own" else std_m < 0.06, name


@pytest.mark.ros
def test_the_camera_leaves_a_real_detector_alone_and_preflight_looks_for_that(tmp_path):
    team = saved_team(tmp_path, document({"r1": None, "r2": DETECTORS["poses"]}))
    with ros_domain() as (supervisor, probe):
        node, (first, second) = probe.node, team.scenario.robots
        supervisor.start(team.process("camera"))
        probe.wait_for(lambda: node.count_subscribers("/mission_clock"), "the camera")
        probe.wait_for(lambda: not detections_problem(node, first), "its detections")
        assert detections_problem(node, second) == "detector: nothing publishes /r2/camera/poses"
        wrong = node.create_publisher(PoseStamped, "/r2/camera/poses", qos.SENSOR)
        probe.wait_for(lambda: "carries" in detections_problem(node, second), "the wrong type")
        node.destroy_publisher(wrong)
        node.create_publisher(PoseArray, "/r2/camera/poses", qos.SENSOR)
        probe.wait_for(lambda: not detections_problem(node, second), "the detector")


@pytest.mark.ros
def test_in_a_dry_run_the_camera_stands_in_for_a_detector_and_measures_from_the_truth(tmp_path):
    keys = document({"r1": DETECTORS["tf"]})
    keys["robots"][0]["pose_from"] = {"kind": "odometry"}
    team = saved_team(tmp_path, keys, use_sim_time=True)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("camera", None, {"virtual_targets": True, "dry_run": True}))
        scans = probe.collect(msg.Detections, "/r1/detections", qos.STREAM)
        believed = probe.node.create_publisher(PoseStamped, "/r1/pose", qos.STREAM)
        true = probe.node.create_publisher(PoseStamped, "/stand_ins/r1/true_pose", qos.STREAM)
        clock = probe.node.create_publisher(Clock, "/clock", qos.STREAM)
        mission = probe.node.create_publisher(msg.MissionClock, "/mission_clock", qos.LATCHED)
        mission.publish(msg.MissionClock(running=True, start=stamp_of(START_S)))
        stamps = (stamp_of(START_S + step / 2) for step in range(1, 10_000))

        def show():
            stamp = next(stamps)
            clock.publish(Clock(clock=stamp))
            believed.publish(stamped_pose(stamp, (1.0, 3.0, 0.5)))
            true.publish(stamped_pose(stamp, (3.3, 3.6, 0.0)))
            probe.spin_for(0.1)
            return scans

        probe.wait_for(show, "a scan")
    assert planar_pose(scans[0].pose) == pytest.approx((1.0, 3.0, 0.5))
    assert list(scans[0].detections[0].values) == pytest.approx([2.0, 0.0], abs=0.25)


def test_a_missing_message_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "vision_msgs.msg", None)
    with pytest.raises(InputError, match=r"r1's detector needs .* ros-\$ROS_DISTRO-vision-msgs"):
        message_type("vision_msgs", "Detection3DArray", "r1's detector")
