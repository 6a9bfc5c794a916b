"""One body of vrpn_mocap for dry runs: best effort, in the capture system's own frame."""

import cmath
import math
import random
from collections import deque

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header

from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.scenario.unique_ids import mocap_topic_name

_NOISE_M = 0.0005
_JUMP_M = 1.5
# Just short of the default pose_timeout, beyond which poses count as missing.
_LATE_S = 0.22


class VrpnStandIn:
    def __init__(self, node: ScenarioNode, body: str, noise: random.Random) -> None:
        self.fault = ""
        self._settings, self._noise = node.scenario.mocap, noise
        self._last = Pose()
        self._queue: deque[PoseStamped] = deque()
        topic = f"vrpn_mocap/{mocap_topic_name(body)}/pose"
        self._poses = node.create_publisher(PoseStamped, topic, qos_profile_sensor_data)

    def report(self, stamp: Time, position: complex, height_m: float, yaw_rad: float) -> None:
        if self.fault == "missing":
            return
        if self.fault == "zero":
            self._last = Pose()
        elif self.fault == "nan":
            self._last = self._captured(complex(math.nan, math.nan), math.nan, yaw_rad)
        elif self.fault != "frozen":
            shift_m = _JUMP_M * (self.fault == "jump")
            self._last = self._captured(position + shift_m, height_m, yaw_rad)
        header = Header(stamp=stamp, frame_id="world")
        self._queue.append(PoseStamped(header=header, pose=self._last))
        due_s = seconds_of(stamp) - _LATE_S * (self.fault == "late")
        while self._queue and seconds_of(self._queue[0].header.stamp) <= due_s:
            self._poses.publish(self._queue.popleft())

    def _captured(self, position: complex, height_m: float, yaw_rad: float) -> Pose:
        turn_rad = math.radians(self._settings.yaw_deg)
        flat = position * cmath.rect(1.0, turn_rad)
        x, y, z = (
            value + offset + self._noise.gauss(0, _NOISE_M)
            for value, offset in zip(
                (flat.real, flat.imag, height_m), self._settings.origin, strict=True
            )
        )
        half = cmath.rect(1.0, (yaw_rad + turn_rad) / 2)
        if self._settings.up == "y":
            place, turn = Point(x=x, y=z, z=-y), Quaternion(y=half.imag, w=half.real)
        else:
            place, turn = Point(x=x, y=y, z=z), Quaternion(z=half.imag, w=half.real)
        return Pose(position=place, orientation=turn)
