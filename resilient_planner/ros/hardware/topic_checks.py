"""Why a topic of somebody else's node does not work, from the ROS graph."""

from typing import Any

from rclpy.duration import Infinite
from rclpy.node import Node
from rclpy.qos import LivelinessPolicy, QoSCompatibility, QoSProfile, qos_check_compatible

# They listen to commands, and drive nothing.
_BYSTANDERS = ("watchdog", "rosbag2_recorder", "_ros2cli")


def publisher_problem(node: Node, topic: str, kind: Any, profile: QoSProfile) -> str | None:
    """Why a subscription with this type and QoS can hear nothing."""
    name = node.resolve_topic_name(topic)
    ends = node.get_publishers_info_by_topic(name)
    if not ends:
        return f"nothing publishes {name}"
    return _mismatch(
        name, ends, kind, [(end.qos_profile, _as_announced(profile)) for end in ends], "publishes"
    )


def subscriber_problem(node: Node, topic: str, kind: Any, profile: QoSProfile) -> str | None:
    """Why nothing acts on what a publisher with this type and QoS sends."""
    name = node.resolve_topic_name(topic)
    ends = [
        end
        for end in node.get_subscriptions_info_by_topic(name)
        if not end.node_name.startswith(_BYSTANDERS)
    ]
    if not ends:
        return f"nothing listens to {name}"
    return _mismatch(
        name, ends, kind, [(_as_announced(profile), end.qos_profile) for end in ends], "takes"
    )


def _as_announced(profile: QoSProfile) -> QoSProfile:
    """The graph gives unset durations as infinite, which the check would take for a demand."""
    return QoSProfile(
        depth=profile.depth,
        reliability=profile.reliability,
        durability=profile.durability,
        deadline=Infinite,
        liveliness=LivelinessPolicy.AUTOMATIC,
        liveliness_lease_duration=Infinite,
    )


def _mismatch(
    name: str, ends: list[Any], kind: Any, profiles: list[tuple[QoSProfile, QoSProfile]], verb: str
) -> str | None:
    """None if any of the other ends fits."""
    wanted = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
    problem = f"{ends[0].node_name} {verb} {ends[0].topic_type} on {name}, not {wanted}"
    for end, (offered, requested) in zip(ends, profiles, strict=True):
        if end.topic_type == wanted:
            compatibility, reason = qos_check_compatible(offered, requested)
            if compatibility != QoSCompatibility.ERROR:
                return None
            cause = reason.split(";")[0].removeprefix("ERROR: ")
            problem = f"{end.node_name} {verb} {name} with a QoS that does not match: {cause}"
    return problem
