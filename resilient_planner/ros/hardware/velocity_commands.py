"""A base's velocity commands, on the topic and of the type that it takes."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile

from resilient_planner.flight.kinematics import Setpoint
from resilient_planner.ros import qos
from resilient_planner.ros.hardware.topic_checks import subscriber_problem
from resilient_planner.scenario.base_topics import CmdVel
from resilient_planner.scenario.robots import RobotSpec


class VelocityCommands:
    """`node` runs in the robot's namespace."""

    def __init__(self, node: Node, keys: CmdVel, base_frame: str = "base_link") -> None:
        self._node, self._keys, self._base_frame = node, keys, base_frame
        self._kind = TwistStamped if keys.stamped else Twist
        self._publisher = node.create_publisher(self._kind, keys.topic, qos.STREAM)
        self._twist = Twist()

    @classmethod
    def of(cls, node: Node, spec: RobotSpec) -> "VelocityCommands":
        keys = spec.cmd_vel or CmdVel()
        return cls(node, keys, spec.pose_from.base_frame) if spec.pose_from else cls(node, keys)

    def send(self, setpoint: Setpoint) -> None:
        velocity, linear = setpoint.body_velocity, self._twist.linear
        linear.x, linear.y, linear.z = velocity.real, velocity.imag, setpoint.climb_m_s
        self._twist.angular.z = setpoint.turn_rate_rad_s
        self._publish(self._twist)

    def stop(self) -> None:
        self._publish(Twist())

    def problems(self) -> list[str]:
        problem = subscriber_problem(self._node, self._keys.topic, self._kind, qos.STREAM)
        return [f"cmd_vel: {problem}"] if problem else []

    def _publish(self, twist: Twist) -> None:
        if not self._keys.stamped:
            self._publisher.publish(twist)
            return
        message = TwistStamped(twist=twist)
        # diff_drive_controller ignores a command whose stamp is old.
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._base_frame
        self._publisher.publish(message)


def listen_to_commands(
    node: Node, topic: str, stamped: bool, on_twist: Callable[[Twist], None], profile: QoSProfile
) -> None:
    if stamped:
        node.create_subscription(TwistStamped, topic, lambda m: on_twist(m.twist), profile)
    else:
        node.create_subscription(Twist, topic, on_twist, profile)
