"""Reading the autopilot's parameters from MAVROS's copy of them."""

import math
import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.task import Future

from resilient_planner.flight.autopilot import Autopilot
from resilient_planner.ros.hardware.mavros_messages import ParamPull

_DISCOVERY_S = 10.0
# MAVROS waits 30 s for the whole list.
_REPLY_TIMEOUT_S = 35.0
# A change made over another link does not always reach MAVROS's copy.
_PULL_AGAIN_S = 15.0


class ParameterReader:
    def __init__(self, node: Node, autopilot: Autopilot) -> None:
        self._telemetry, self._checks = autopilot.telemetry, autopilot.checks
        self._pulls = node.create_client(ParamPull, "mavros/param/pull")
        self._gets = node.create_client(GetParameters, "mavros/param/get_parameters")
        self._pending: tuple[Any, Future, float] | None = None
        self._connections = 0
        self._is_pull_unfinished = False
        """MAVROS goes on asking for what was lost, and a forced pull would start it again. That
        holds for a request that was given up too, since MAVROS still serves it."""
        self._linked_s = self._pulled_s = -math.inf

    def poll(self) -> None:
        """Call it about once a second. It leaves the link alone in flight."""
        telemetry, now_s = self._telemetry, time.monotonic()
        if telemetry.connections != self._connections:
            self._connections, self._linked_s = telemetry.connections, now_s
            telemetry.parameters = None
            self._cancel()
        if not telemetry.is_linked or telemetry.armed:
            return
        is_served = self._pulls.service_is_ready() and self._gets.service_is_ready()
        telemetry.can_read_parameters = is_served or now_s - self._linked_s < _DISCOVERY_S
        if not is_served or (self._pending and now_s - self._pending[2] < _REPLY_TIMEOUT_S):
            return
        self._cancel()
        is_due = self._checks.parameter_problems() and now_s - self._pulled_s >= _PULL_AGAIN_S
        if telemetry.parameters is None or is_due:
            request = ParamPull.Request(force_pull=not self._is_pull_unfinished)
            self._is_pull_unfinished = True
            self._call(self._pulls, request, self._on_pulled)
        else:
            # MAVROS logs a warning for each name that the firmware lacks.
            self._get(list(telemetry.parameters))

    def _on_pulled(self, reply: Any) -> None:
        self._pulled_s, self._is_pull_unfinished = time.monotonic(), not reply.success
        if reply.success:
            self._get([name for each in self._checks.required for name in each.names])

    def _get(self, names: list[str]) -> None:
        def on_values(reply: Any) -> None:
            numbers = {
                name: value.integer_value + value.double_value
                for name, value in zip(names, reply.values, strict=False)
                if value.type in (ParameterType.PARAMETER_INTEGER, ParameterType.PARAMETER_DOUBLE)
            }
            # Its copy is empty while it fetches the list again.
            if numbers:
                self._telemetry.parameters = {**(self._telemetry.parameters or {}), **numbers}
            elif self._telemetry.parameters is None:
                self._telemetry.parameters = {}

        self._call(self._gets, GetParameters.Request(names=names), on_values)

    def _call(self, client: Any, request: Any, on_reply: Callable[[Any], None]) -> None:
        def on_done(future: Future) -> None:
            if self._pending and future is self._pending[1]:
                self._pending = None
                on_reply(future.result())

        self._pending = (client, client.call_async(request), time.monotonic())
        self._pending[1].add_done_callback(on_done)

    def _cancel(self) -> None:
        if self._pending:
            client, future, _ = self._pending
            self._pending = None
            client.remove_pending_request(future)
