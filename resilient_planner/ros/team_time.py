"""A real-time node's copy of the team's clock, set from `team/time`."""

import time

from builtin_interfaces.msg import Time
from rclpy.node import Node

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import seconds_of, stamp_of
from resilient_planner.team.team_clock import TeamClock

PERIOD_S = 0.5


class TeamTime:
    def __init__(self, node: Node, team_namespace: str, is_source: bool) -> None:
        """The source, which is the mission node, sets `clock.is_in_mission` and calls `publish`."""
        self._node = node
        self.clock = TeamClock(time.monotonic(), self._wall_s())
        topic, missions = f"{team_namespace}/team/time", f"{team_namespace}/mission_clock"
        if is_source:
            self._publisher = node.create_publisher(Time, topic, qos.NEWEST)
        else:
            node.create_subscription(Time, topic, self._on_time, qos.NEWEST)
            node.create_subscription(msg.MissionClock, missions, self._on_mission, qos.LATCHED)

    def now_s(self) -> float:
        return self.clock.now_s(time.monotonic(), self._wall_s())

    def time_of(self, stamp_s: float) -> float:
        return self.clock.time_of(stamp_s, time.monotonic(), self._wall_s())

    def offset_s(self) -> float:
        """How far this computer's wall clock is ahead of the team's."""
        return self._wall_s() - self.now_s()

    def publish(self) -> None:
        self._publisher.publish(stamp_of(self.now_s()))

    def _wall_s(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def _on_time(self, stamp: Time) -> None:
        self.clock.hear(seconds_of(stamp), time.monotonic())

    def _on_mission(self, mission: msg.MissionClock) -> None:
        self.now_s()
        self.clock.is_in_mission = mission.running
