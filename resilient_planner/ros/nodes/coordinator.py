"""`<robot>/coordinator`: membership and election; as leader, it announces baits and order."""

import math
import time
from typing import Any

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header
from resilient_planner.ros.diagnostics import Diagnostics
from resilient_planner.ros.node import RobotNode, run
from resilient_planner.ros.teamwork.link import TeamLink, live_config, new_boot, planner_parameter
from resilient_planner.team.coordinator import Coordinator
from resilient_planner.team.messages import COORDINATOR_PAYLOADS, DraftMessage, Packet

_REPORT_PERIOD_S = 1.0


class CoordinatorNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("coordinator", **options)
        config = live_config(self, planner_parameter(self))
        self._coordinator = Coordinator(config, self.robot, new_boot(), time.monotonic())
        self._link = TeamLink(
            self, COORDINATOR_PAYLOADS, (*COORDINATOR_PAYLOADS, DraftMessage), self._on_packet
        )
        self._views = self.create_publisher(msg.TeamView, "team_view", qos.LATCHED)
        self._diagnostics = Diagnostics(self)
        self._reported: tuple[str, list[str], list[str]] = ("", [], [])
        self._reported_s = -math.inf
        self.create_subscription(msg.PlannerStatus, "planner/status", self._on_status, qos.LATCHED)
        self.create_wall_timer(
            min(config.schedule.heartbeat_s / 2, 0.1 * self.slowdown), self._tick
        )

    def _on_status(self, status: msg.PlannerStatus) -> None:
        x, y = status.position.tolist()
        self._coordinator.radio.position = (x, y)
        self._coordinator.set_jammed(status.jammed)
        self._tick()

    def _on_packet(self, packet: Packet) -> None:
        self._coordinator.receive(packet, time.monotonic())
        self._tick()

    def _tick(self) -> None:
        now_s = time.monotonic()
        coordinator = self._coordinator
        coordinator.tick(now_s)
        self._link.send(coordinator.radio.take_outgoing())
        view = (coordinator.election.leader, coordinator.election.peers, coordinator.refused(now_s))
        if view != self._reported or now_s - self._reported_s >= _REPORT_PERIOD_S:
            self._report(*view, now_s)
            self._reported, self._reported_s = view, now_s

    def _report(self, leader: str, peers: list[str], refused: list[str], now_s: float) -> None:
        earlier_leader, _, earlier_refused = self._reported
        if leader and leader != earlier_leader:
            self.get_logger().info(f"the leader is {leader}")
        for refusal in set(refused) - set(earlier_refused):
            self.get_logger().warning(f"left out: {refusal}")
        bytes_sent = self._coordinator.radio.bytes_sent
        self._views.publish(
            msg.TeamView(
                header=map_header(self.get_clock().now().to_msg()),
                robot=self.robot,
                leader=leader,
                peers=peers,
                neighbours=self._coordinator.neighbours(now_s),
                refused=refused,
                bytes_sent=bytes_sent,
            )
        )
        role = "leader" if leader == self.robot else "follower" if leader else "electing"
        silent = sorted(self.mission.robot_by_name.keys() - {self.robot, *peers})
        self._diagnostics.publish(
            role,
            {"role": role, "leader": leader, "peers": " ".join(peers), "bytes_sent": bytes_sent},
            warning=f"not heard: {', '.join(silent)}" if silent else "",
            error=f"left out: {'; '.join(refused)}" if refused else "",
        )


def main() -> None:
    run(CoordinatorNode)


if __name__ == "__main__":
    main()
