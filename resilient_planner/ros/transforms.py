"""TF: `map` to `<robot>/base_link`."""

from collections.abc import Mapping

from geometry_msgs.msg import PoseStamped, Transform, TransformStamped, Vector3
from rclpy.node import Node

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class TransformPublisher:
    """Publishes nothing where tf2_msgs is missing, since nothing there could listen."""

    def __init__(self, node: Node, team_namespace: str) -> None:
        # TF knows no namespaces, so a second team's frames carry its name.
        self._prefix = f"{team_namespace}/".lstrip("/")
        self._publisher = TFMessage and node.create_publisher(TFMessage, "/tf", 100)

    def publish(self, poses: Mapping[str, PoseStamped]) -> None:
        if self._publisher and self._publisher.get_subscription_count():
            transforms = [self._transform(robot, pose) for robot, pose in poses.items()]
            self._publisher.publish(TFMessage(transforms=transforms))

    def _transform(self, robot: str, stamped: PoseStamped) -> TransformStamped:
        position = stamped.pose.position
        return TransformStamped(
            header=stamped.header,
            child_frame_id=f"{self._prefix}{robot}/base_link",
            transform=Transform(
                translation=Vector3(x=position.x, y=position.y, z=position.z),
                rotation=stamped.pose.orientation,
            ),
        )
