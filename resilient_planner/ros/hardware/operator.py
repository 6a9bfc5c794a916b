"""The operator's end of the services. It needs no scenario: it finds the team on the network."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from resilient_planner import msg
from resilient_planner.ros import qos

MISSION = "mission"
"""Stands for the mission node among the robots' names; no robot may have it."""

# Discovery has no end, so a search ends when it has found nothing new for this long.
_QUIET_S = 2.0
# Every order can be repeated without harm, and a new client's first reply is sometimes lost.
_REPEAT_S = 1.0


@dataclass(frozen=True)
class Reply:
    success: bool
    message: str


@dataclass
class _Call:
    client: Any
    futures: list[Any] = field(default_factory=list)
    sent_s: float = 0.0

    def poll(self) -> Reply | None:
        for future in self.futures:
            if future.done():
                return Reply(future.result().success, future.result().message)
        if time.monotonic() - self.sent_s >= _REPEAT_S and self.client.service_is_ready():
            self.sent_s = time.monotonic()
            self.futures.append(self.client.call_async(Trigger.Request()))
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
        self._namespace = namespace
        self._watched: set[str] = set()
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
        call, deadline_s = self._call(order, name), time.monotonic() + timeout_s
        while (reply := call.poll()) is None and time.monotonic() < deadline_s:
            self.spin()
        return reply

    def order_everyone(
        self, order: str, timeout_s: float, on_reply: Callable[[str, Reply | None], None]
    ) -> None:
        """Straight to each pilot as soon as it is found, so that no other node need be alive."""
        stops = self.node.create_publisher(Empty, "emergency_stop", qos.STREAM)
        calls: dict[str, _Call] = {}
        answered: set[str] = set()
        for found in self._search(timeout_s, is_settled=lambda: calls.keys() == answered):
            # The topic may match a moment before the services do.
            if order == "emergency_stop" and (not calls or calls.keys() != answered):
                stops.publish(Empty())
            for name in sorted(found - answered):
                if name not in calls:
                    calls[name] = self._call(order, name)
                if reply := calls[name].poll():
                    answered.add(name)
                    on_reply(name, reply)
        for name in calls.keys() - answered:
            on_reply(name, None)

    def survey(self, timeout_s: float) -> None:
        """Fill `pilots` and `mission`."""
        for found in self._search(timeout_s, lambda: self._watched <= self.pilots.keys()):
            for robot in found - {MISSION}:
                self.watch(robot)

    def watch(self, robot: str) -> None:
        if robot not in self._watched:
            self._watched.add(robot)
            self.node.create_subscription(
                msg.PilotStatus,
                f"{robot}/pilot/status",
                lambda status: self.pilots.update({robot: status}),
                qos.LATCHED,
            )

    def _call(self, order: str, name: str) -> _Call:
        service = f"{MISSION}/{order}" if name == MISSION else f"{name}/pilot/{order}"
        return _Call(self.node.create_client(Trigger, service))

    def _search(self, timeout_s: float, is_settled: Callable[[], bool]) -> Iterator[set[str]]:
        """Spin, and yield the names found so far.

        The mission node's clients show up too, so a robot that is out of reach is still named.
        """
        pattern = re.compile(rf"{re.escape(self._namespace)}/(?:(\w+)/pilot|{MISSION})/land")
        found: set[str] = set()
        began_s = changed_s = time.monotonic()
        while (now_s := time.monotonic()) - began_s < timeout_s:
            services = self.node.get_service_names_and_types()
            matches = filter(None, (pattern.fullmatch(name) for name, _ in services))
            if new := {match[1] or MISSION for match in matches} - found:
                found, changed_s = found | new, now_s
            yield found
            if found and now_s - changed_s >= _QUIET_S and is_settled():
                return
            self.spin()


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
