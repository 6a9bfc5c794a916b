"""Between the model's types and the public messages."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped
from geometry_msgs.msg import Pose as PoseMessage
from std_msgs.msg import Header

from resilient_planner import msg
from resilient_planner.estimation.belief import Belief, FoundTracks
from resilient_planner.model.geometry import Pose, rounded_pose
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.ros.rotations import orientation_of, yaw_of

MAP_FRAME = "map"


def seconds_of(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def stamp_of(time_s: float) -> Time:
    sec, nanosec = divmod(round(time_s * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def map_header(stamp: Time) -> Header:
    return Header(stamp=stamp, frame_id=MAP_FRAME)


def planar_pose(pose: PoseMessage) -> Pose:
    return (pose.position.x, pose.position.y, yaw_of(pose.orientation))


def pose_message(pose: Pose, height_m: float = 0.0) -> PoseMessage:
    position = Point(x=float(pose[0]), y=float(pose[1]), z=float(height_m))
    return PoseMessage(position=position, orientation=orientation_of(pose[2]))


def stamped_pose(stamp: Time, pose: Pose, height_m: float = 0.0) -> PoseStamped:
    return PoseStamped(header=map_header(stamp), pose=pose_message(pose, height_m))


def plan_of(message: msg.Plan) -> Plan:
    x, y, heading = message.start.tolist()
    return Plan(message.robot, (x, y, heading), tuple(message.choices))


def detections_message(stamp: Time, scan: Scan) -> msg.Detections:
    return msg.Detections(
        header=map_header(stamp),
        pose=pose_message(scan.pose),
        detections=[
            msg.Detection(target=seen.target, values=list(seen.values)) for seen in scan.detections
        ],
    )


def tracks_message(stamp: Time, belief: Belief) -> msg.Tracks:
    found = belief.found
    return msg.Tracks(
        header=map_header(stamp),
        step=belief.step,
        tracks=list(found.names),
        means=found.means.ravel().tolist(),
        covariances=found.covariances.ravel().tolist(),
        existence=found.existence.tolist(),
    )


def found_tracks_of(message: msg.Tracks) -> FoundTracks | None:
    """None if its arrays do not fit each other."""
    parts = [np.array(each) for each in (message.means, message.covariances, message.existence)]
    if [len(part) for part in parts] != [size * len(message.tracks) for size in (4, 16, 1)]:
        return None
    means, covariances, existence = parts
    names = tuple(message.tracks)
    return FoundTracks(names, means.reshape(-1, 4), covariances.reshape(-1, 4, 4), existence)


def scan_of(message: msg.Detections, robot: str, step: int) -> Scan:
    detections = tuple(
        Detection(seen.target, (float(seen.values[0]), float(seen.values[1])))
        for seen in message.detections
    )
    return Scan(robot, step, rounded_pose(planar_pose(message.pose)), detections)
