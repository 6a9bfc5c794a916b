"""The operator's end of the services. It needs no scenario: it finds the team on the network."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty, String
from std_srvs.srv import SetBool, Trigger

from resilient_planner import msg
from resilient_planner.ros import qos

MISSION = "mission"
"""Stands for the mission node among the robots' names; no robot may have it."""

# A node that DDS missed at first is found with its next announcement.
_ANNOUNCEMENT_PERIOD_S = 3.5
# Every order can be repeated without harm, and a new client's first reply is sometimes lost.
_REPEAT_S = 1.0


@dataclass(frozen=True)
class Reply:
    success: bool
    message: str


@dataclass
class _Call:
    client: Any
    request: Any = field(default_factory=Trigger.Request)
    futures: list[Any] = field(default_factory=list)
    sent_s: float = 0.0

    def poll(self) -> Reply | None:
        """Send the order, again if need be, and return the first reply."""
        for future in self.futures:
            if future.done():
                return Reply(future.result().success, future.result().message)
        if time.monotonic() - self.sent_s >= _REPEAT_S and self.client.service_is_ready():
            self.sent_s = time.monotonic()
            self.futures.append(self.client.call_async(self.request))
        return None


class Operator:
    def __init__(self, context: Any, namespace: str) -> None:
        self.node = rclpy.create_node(
            "operator", namespace=namespace or "/", context=context, start_parameter_services=False
        )
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.pilots: dict[str, msg.PilotStatus] = {}
        self.mission: DiagnosticStatus | None = None
        self.roster: set[str] = set()
        """The team's robots. Any one pilot names them all, so none can be overlooked."""
        self.node.create_subscription(String, "roster", self._on_roster, qos.LATCHED)
        self.node.create_subscription(
            DiagnosticStatus, "mission/status", lambda m: setattr(self, "mission", m), qos.LATCHED
        )

    def mission_values(self, key: str) -> list[str]:
        values = self.mission.values if self.mission else []
        return [entry.value for entry in values if entry.key == key and entry.value]

    def spin(self) -> None:
        self.executor.spin_once(timeout_sec=0.02)

    def order(self, order: str, name: str, timeout_s: float) -> Reply | None:
        """To one robot's pilot, or to the mission node. None if it does not answer."""
        return self._wait_for(self._call(order, name), timeout_s)

    def jam(self, robot: str, jammed: bool, timeout_s: float) -> Reply | None:
        client = self.node.create_client(SetBool, f"{robot}/jam")
        return self._wait_for(_Call(client, SetBool.Request(data=jammed)), timeout_s)

    def _wait_for(self, call: _Call, timeout_s: float) -> Reply | None:
        deadline_s = time.monotonic() + timeout_s
        while (reply := call.poll()) is None and time.monotonic() < deadline_s:
            self.spin()
        return reply

    def order_everyone(self, order: str, timeout_s: float) -> Iterator[tuple[str, Reply | None]]:
        """Straight to each pilot, so that no other node need be alive. None is no answer."""
        stops = self.node.create_publisher(Empty, "emergency_stop", qos.STREAM)
        # It would work out from the pilots that the mission is over, but not why.
        to_mission = self._call(order, MISSION)
        calls: dict[str, _Call] = {}
        answered: set[str] = set()
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s and not (answered and answered == self.roster):
            self.spin()
            if order == "emergency_stop":
                stops.publish(Empty())
            to_mission.poll()
            for name in sorted(self.roster - answered):
                if name not in calls:
                    calls[name] = self._call(order, name)
                if reply := calls[name].poll():
                    answered.add(name)
                    yield name, reply
        for name in sorted(self.roster - answered):
            yield name, None

    def survey(self, timeout_s: float) -> None:
        """Fill `roster`, `pilots` and `mission`."""
        watched: set[str] = set()
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            self.spin()
            for robot in self.roster - watched:
                watched.add(robot)
                self.node.create_subscription(
                    msg.PilotStatus,
                    f"{robot}/pilot/status",
                    partial(self._on_pilot, robot),
                    qos.LATCHED,
                )
            if self.pilots and self.pilots.keys() == self.roster:
                if self.mission:
                    return
                deadline_s = min(deadline_s, time.monotonic() + _ANNOUNCEMENT_PERIOD_S)

    def _on_pilot(self, robot: str, status: msg.PilotStatus) -> None:
        self.pilots[robot] = status

    def _on_roster(self, message: String) -> None:
        self.roster.update(name for name in message.data.split() if name.isidentifier())

    def _call(self, order: str, name: str) -> _Call:
        service = f"{MISSION}/{order}" if name == MISSION else f"{name}/pilot/{order}"
        return _Call(self.node.create_client(Trigger, service))


@contextmanager
def operator(namespace: str = "") -> Iterator[Operator]:
    """`namespace` is absolute, or empty for the root."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    console = Operator(context, namespace)
    try:
        yield console
    finally:
        console.executor.shutdown()
        console.node.destroy_node()
        context.shutdown()
