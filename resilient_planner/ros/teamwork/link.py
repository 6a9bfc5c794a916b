"""A node's topics under `team/`."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from resilient_planner.ros import qos
from resilient_planner.ros.node import RobotNode, ScenarioNode, loaded
from resilient_planner.ros.teamwork import wire
from resilient_planner.ros.teamwork.impairment import impaired
from resilient_planner.scenario.team_setup import team_config_of
from resilient_planner.team.messages import Packet
from resilient_planner.team.team_config import TeamConfig

_receivers: dict[str, list[Callable[[Packet], None]]] = {}
"""By topic. The nodes of a process share one subscription, and so decode each message once."""


def planner_parameter(node: ScenarioNode) -> str:
    name = node.parameter("planner", "", "The team's planner. Default: the scenario's.")
    return name or node.scenario.planner


def live_config(node: ScenarioNode, planner: str) -> TeamConfig:
    return _shared_config(node.scenario_source, planner, node.slowdown)


@cache
def _shared_config(scenario_source: str, planner: str, slowdown: float) -> TeamConfig:
    config = team_config_of(loaded(scenario_source)[0], planner, live=True)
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
        receive = impaired(node, on_packet)
        self._publishers = {}
        for payload in says:
            topic, kind = wire.TOPICS[payload]
            self._publishers[payload] = node.create_publisher(
                kind, node.team_topic(topic), qos.TEAM
            )
        for payload in hears:
            topic, kind = wire.TOPICS[payload]
            name = node.team_topic(topic)
            if name not in _receivers:
                _receivers[name] = []
                node.create_subscription(kind, name, partial(_deliver, _receivers[name]), qos.TEAM)
            _receivers[name].append(receive)

    def send(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            self._publishers[type(packet.payload)].publish(wire.encode(packet))


def _deliver(receivers: Iterable[Callable[[Packet], None]], message: Any) -> None:
    try:
        payload = wire.decode_payload(message)
    except ValueError:
        return
    packet = Packet(wire.decode_envelope(message.envelope), payload)
    for receive in receivers:
        receive(packet)
