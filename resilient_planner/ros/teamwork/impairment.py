"""The scenario's loss, delay and broken links, applied where a simulated robot receives."""

import time
from collections.abc import Callable

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.node import RobotNode
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.simulation.network import LossyNetwork
from resilient_planner.team.messages import Packet

_DELIVERY_PERIOD_S = 0.01


def impaired(node: RobotNode, on_packet: Callable[[Packet], None]) -> Callable[[Packet], None]:
    """`on_packet` behind the scenario's bad network. Real robots' radios are left alone."""
    scenario = node.scenario
    splits = any(fault.breaks_links for fault in scenario.faults)
    if node.is_simulated and (splits or not scenario.network.is_perfect):
        return _Impairment(node, on_packet).receive
    return on_packet


class _Impairment:
    def __init__(self, node: RobotNode, on_packet: Callable[[Packet], None]) -> None:
        self._node = node
        self._on_packet = on_packet
        self._time: MissionTime | None = None
        settings = node.scenario.network
        seed = f"{node.scenario.seed} {node.get_fully_qualified_name()}"
        self._network = LossyNetwork([node.robot], settings, seed)
        clock_topic = node.team_topic("mission_clock")
        node.create_subscription(msg.MissionClock, clock_topic, self._on_clock, qos.LATCHED)
        if settings.delay or settings.jitter:
            node.create_wall_timer(_DELIVERY_PERIOD_S, self._deliver)

    def receive(self, packet: Packet) -> None:
        time_s = self._node.now_s() - self._time.start_s if self._time else 0.0
        self._network.apply_faults(self._node.scenario.faults, max(time_s, 0.0))
        self._network.transmit(
            packet.envelope.via or packet.envelope.sender, packet, time.monotonic()
        )
        self._deliver()

    def _on_clock(self, clock: msg.MissionClock) -> None:
        self._time = MissionTime.of(clock, self._node.mission.step_s)

    def _deliver(self) -> None:
        for receivers, packet in self._network.arrivals(time.monotonic()):
            if self._node.robot in receivers:
                self._on_packet(packet)
