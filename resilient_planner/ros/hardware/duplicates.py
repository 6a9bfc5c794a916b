"""Finding topics on which a second node would feed or command a robot."""

from rclpy.node import Node


def duplicate_publishers(node: Node, system_id: int | None) -> list[str]:
    """A sentence for each. `node` runs in the robot's namespace."""
    # Such as a dry run's stand-ins beside the real vehicle.
    problems = [
        f"several nodes publish its {topic}"
        for topic in ("pose", "mavros/state")
        if node.count_publishers(node.resolve_topic_name(topic)) > 1
    ]
    if system_id is None:
        return problems
    # MAVROS names this link by the system id alone, unless it is remapped as in our launch files.
    own = f"{node.get_namespace()}/mavros/"
    for link in (f"/uas{system_id}/mavlink_sink", f"{own}uas{system_id}/mavlink_sink"):
        senders = [
            f"{info.node_namespace.rstrip('/')}/{info.node_name}"
            for info in node.get_publishers_info_by_topic(link)
        ]
        others = [sender for sender in senders if not f"{sender}/".startswith(own)]
        if others and len(others) < len(senders):
            problems.append(
                f"its MAVROS shares {link} with {', '.join(sorted(others))}, so each would command "
                "both vehicles; start MAVROS with this package's launch files, or change system_id"
            )
    return problems
