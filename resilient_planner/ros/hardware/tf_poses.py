"""A robot's odometry and its correction, from TF."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.errors import InputError
from resilient_planner.ros.hardware.poses import fix_of_transform
from resilient_planner.scenario.base_topics import PoseFrom

try:
    from tf2_msgs.msg import TFMessage
    from tf2_ros import Buffer, TransformException
except ImportError:
    TFMessage = Buffer = None

PROFILE = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfPoses:
    """tf2_ros's own listener is tied to /tf, whereas Nav2 gives each robot a topic of its own."""

    def __init__(self, node: Node, keys: PoseFrom, on_change: Callable[[], None]) -> None:
        if Buffer is None:
            raise InputError(
                "pose_from with kind tf needs tf2_ros, which is not installed; run: sudo apt "
                "install ros-$ROS_DISTRO-tf2-ros-py, or use kind pose_with_covariance or odometry"
            )
        self._keys, self._on_change = keys, on_change
        self._buffer = Buffer()
        self._parents: dict[str, str] = {}
        topic = keys.source_topic
        node.create_subscription(TFMessage, topic, self._on_transforms, PROFILE)
        node.create_subscription(TFMessage, f"{topic}_static", self._on_static, _STATIC)

    def newest(self) -> tuple[Fix | None, Fix] | None:
        """The odometry's frame in the map, and the robot in that frame; or None, and the robot.

        Each is looked up at its own newest time, or the slower would hold the faster back.
        """
        keys, chain = self._keys, self._chain()
        if chain[-1] != keys.map_frame:
            return None
        try:
            below = self._lookup(chain[-2], keys.base_frame) if len(chain) > 2 else None
            # A time of zero means that every link on the way is static.
            if below and below.time_s:
                return self._lookup(keys.map_frame, chain[-2]), below
            return None, self._lookup(keys.map_frame, keys.base_frame)
        except TransformException:
            return None

    def problem(self) -> str | None:
        keys, top = self._keys, self._chain()[-1]
        if top == keys.map_frame:
            return None
        if top != keys.base_frame:
            return f"TF leads from {keys.base_frame} to {top}, and not to {keys.map_frame}"
        known = ", ".join(sorted(self._parents)[:8]) or "none"
        return f"TF has no frame {keys.base_frame}; set base_frame (frames so far: {known})"

    def _chain(self) -> list[str]:
        """The frames from the robot up to the map, or as far as they lead."""
        chain = [self._keys.base_frame]
        while chain[-1] != self._keys.map_frame:
            parent = self._parents.get(chain[-1])
            if parent is None or parent in chain:
                break
            chain.append(parent)
        return chain

    def _lookup(self, parent: str, child: str) -> Fix:
        return fix_of_transform(self._buffer.lookup_transform_core(parent, child, Time()))

    def _on_static(self, message: Any) -> None:
        self._store(message, self._buffer.set_transform_static)

    def _on_transforms(self, message: Any) -> None:
        if not self._store(message, self._buffer.set_transform).isdisjoint(self._chain()):
            self._on_change()

    def _store(self, message: Any, store: Callable[[Any, str], None]) -> set[str]:
        children = set()
        for transform in message.transforms:
            store(transform, "pilot")
            child = transform.child_frame_id.lstrip("/")
            self._parents[child] = transform.header.frame_id.lstrip("/")
            children.add(child)
        return children
