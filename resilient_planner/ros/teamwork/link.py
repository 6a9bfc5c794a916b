"""A node's topics under `team/`."""

import math
import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.node import RobotNode, ScenarioNode
from resilient_planner.ros.teamwork import wire
from resilient_planner.ros.teamwork.impairment import impaired
from resilient_planner.scenario.team_setup import team_config_of
from resilient_planner.team.messages import Packet
from resilient_planner.team.team_config import TeamConfig


def planner_parameter(node: ScenarioNode) -> str:
    name = node.parameter("planner", "", "The team's planner. Default: the scenario's.")
    return name or node.scenario.planner


def live_config(node: ScenarioNode, planner: str) -> TeamConfig:
    config = team_config_of(node.scenario, planner, live=True)
    slowdown = node.parameter(
        "slowdown", 1.0, "Lengthens heartbeats and planning windows. For the built-in simulator."
    )
    if not 1 <= slowdown < math.inf:
        raise InputError(f"parameter slowdown must be 1 or more, not {slowdown}")
    if slowdown > 1 and not node.is_simulated:
        raise InputError("slowdown needs use_sim_time: real time does not wait for a plan")
    # The steps of a round stay as they are, since the simulator waits for its plans.
    schedule = config.schedule
    config.schedule = replace(
        schedule, window_s=slowdown * schedule.window_s, heartbeat_s=slowdown * schedule.heartbeat_s
    )
    return config


def new_boot() -> int:
    # Not the time: a robot without a battery-backed clock starts at the same one every time.
    return secrets.randbits(63)


class TeamLink:
    def __init__(
        self,
        node: RobotNode,
        hears: Iterable[type],
        says: Iterable[type],
        on_packet: Callable[[Packet], None],
    ) -> None:
        self._on_packet = impaired(node, on_packet)
        self._publishers = {}
        for payload in says:
            topic, kind = wire.TOPICS[payload]
            self._publishers[payload] = node.create_publisher(
                kind, node.team_topic(topic), qos.TEAM
            )
        for payload in hears:
            topic, kind = wire.TOPICS[payload]
            node.create_subscription(kind, node.team_topic(topic), self._on_message, qos.TEAM)

    def send(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            self._publishers[type(packet.payload)].publish(wire.encode(packet))

    def _on_message(self, message: Any) -> None:
        try:
            payload = wire.decode_payload(message)
        except ValueError:
            return
        self._on_packet(Packet(wire.decode_envelope(message.envelope), payload))
