"""`/mocap`: from vrpn_mocap to the bodies' poses, TF and the autopilots' vision input."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from rclpy.publisher import Publisher

from resilient_planner.flight.mocap import BodyTracker, MocapChecks, Sample
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header, seconds_of
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.team_poses import TeamPosesPublisher
from resilient_planner.ros.transforms import TransformPublisher
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.hardware import mocap_frame
from resilient_planner.scenario.unique_ids import mocap_topic_name

# Also what a person who carries a body may reach.
_LEAST_SPEED_BOUND_M_S = 3.0
_TARGET_RATE_HZ = 20.0
# For the rest of a frame's bodies, if one is hidden.
_LONGEST_SHARING_WAIT_S = 0.005


@dataclass
class _Body:
    label: str
    robot: str | None
    tracker: BodyTracker
    publishers: list[Publisher]
    logged_fault: str = ""


class MocapNode(ScenarioNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("mocap", **options)
        self._frame = mocap_frame(self.scenario.mocap)
        self._transforms = TransformPublisher(self, self.team_namespace)
        self._team_poses = TeamPosesPublisher(self, self.mission.robot_by_name)
        self._unshared: set[str] = set()
        self._tracked = {robot.name for robot in self.scenario.robots if robot.mocap_body}
        self._sharing_timer = self.create_wall_timer(_LONGEST_SHARING_WAIT_S, self._share)
        self._sharing_timer.cancel()
        self._bodies: list[_Body] = []
        for robot in self.scenario.robots:
            if robot.mocap_body:
                topics = [f"{robot.name}/pose"]
                if robot.autopilot:
                    topics.append(f"{robot.name}/mavros/vision_pose/pose")
                speed_m_s = flight_rules(self.scenario, self.mission, robot).max_speed_m_s
                self._bridge(robot.mocap_body, topics, robot.name, 1.5 * speed_m_s)
        for target in self.scenario.targets:
            if target.mocap_body:
                self._bridge(target.mocap_body, [f"targets/{target.name}/pose"])
        self._reports = [
            self.create_publisher(DiagnosticArray, "mocap/status", qos.LATCHED),
            self.create_publisher(DiagnosticArray, "/diagnostics", qos.STREAM),
        ]
        self.create_wall_timer(0.5, self._report)

    def _bridge(
        self, name: str, topics: list[str], robot: str | None = None, speed_m_s: float = 0.0
    ) -> None:
        settings = self.scenario.mocap
        checks = MocapChecks(
            timeout_s=self.scenario.safety.pose_timeout,
            max_jump_m=settings.max_jump,
            max_speed_m_s=max(speed_m_s, _LEAST_SPEED_BOUND_M_S),
            drop_repeats=settings.drop_repeats,
        )
        # vrpn_mocap publishes best effort, and MAVROS listens only to a reliable publisher.
        body = _Body(
            name,
            robot,
            BodyTracker(checks, settings.rate if robot else _TARGET_RATE_HZ),
            [self.create_publisher(PoseStamped, topic, qos.STREAM) for topic in topics],
        )
        self._bodies.append(body)
        source = f"vrpn_mocap/{mocap_topic_name(name)}/pose"
        self.create_subscription(PoseStamped, source, partial(self._on_pose, body), qos.NEWEST)

    def _on_pose(self, body: _Body, message: PoseStamped) -> None:
        place, turn = message.pose.position, message.pose.orientation
        sample = Sample(
            seconds_of(message.header.stamp),
            (place.x, place.y, place.z),
            (turn.x, turn.y, turn.z, turn.w),
        )
        if not body.tracker.passes(sample, self.now_s()):
            return
        sample = self._frame.to_arena(sample)
        (x, y, z), (qx, qy, qz, qw) = sample.position, sample.orientation
        pose = Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))
        stamped = PoseStamped(header=map_header(message.header.stamp), pose=pose)
        if body.robot:
            self._team_poses.note(body.robot, self.now_s(), x, y, z)
            self._gather(body.robot)
        for publisher in body.publishers:
            publisher.publish(stamped)
        if body.robot:
            self._transforms.publish({body.robot: stamped})

    def _gather(self, robot: str) -> None:
        """One frame's bodies arrive one by one. They are passed on together."""
        if not self._unshared:
            self._sharing_timer.reset()
        self._unshared.add(robot)
        if self._unshared == self._tracked:
            self._share()

    def _share(self) -> None:
        self._sharing_timer.cancel()
        self._team_poses.publish(self.now_s())
        self._unshared.clear()

    def _report(self) -> None:
        statuses = []
        for body in self._bodies:
            fault = body.tracker.fault(self.now_s())
            text = f"mocap body {body.label} is {fault or 'tracked'}"
            if fault and fault != body.logged_fault:
                self.get_logger().warning(text)
            elif body.logged_fault and not fault:
                self.get_logger().info(text)
            body.logged_fault = fault
            statuses.append(
                DiagnosticStatus(
                    level=DiagnosticStatus.ERROR if fault else DiagnosticStatus.OK,
                    name=f"{self.team_topic('mocap')}: {body.label}",
                    message=text,
                    hardware_id=body.label,
                )
            )
        header = map_header(self.get_clock().now().to_msg())
        for publisher in self._reports:
            publisher.publish(DiagnosticArray(header=header, status=statuses))


def main() -> None:
    run(MocapNode)


if __name__ == "__main__":
    main()
