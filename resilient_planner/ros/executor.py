"""Runs nodes' callbacks, one at a time, for a fraction of the cost of rclpy's executor.

rclpy's builds a wait set, a timer and a coroutine for every message, which takes longer than a
pilot's whole update. Its EventsExecutor is experimental, and has neither guard conditions nor
callback groups. This one keeps its wait sets. Callbacks must be plain functions of one message or
request, and entities must be created and destroyed on the thread that spins.
"""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.node import Node
from rclpy.waitable import NumberOfEntities

# Parameter services and QoS events are half of a node's entities, and are seldom ready.
_SELDOM_PACKAGES = ("rcl_interfaces", "type_description_interfaces")
_SELDOM_PERIOD_S = 0.2
_TRIED_DISTRIBUTIONS = ("jazzy", "kilted")


def fastest_executor() -> Any:
    """This one calls rclpy's internals, so other distributions get rclpy's own."""
    is_tried = os.environ.get("ROS_DISTRO", _TRIED_DISTRIBUTIONS[0]) in _TRIED_DISTRIBUTIONS
    return Executor() if is_tried else SingleThreadedExecutor()


class Executor:
    def __init__(self) -> None:
        self._nodes: list[Node] = []
        self._wait_sets: tuple[_WaitSet, _WaitSet] | None = None
        self._seldom_due_s = 0.0

    def add_node(self, node: Node) -> None:
        if node not in self._nodes:
            self._nodes.append(node)
            node.executor = self
            self.wake()

    def wake(self) -> None:
        """A node calls this when it has gained or lost an entity."""
        self._wait_sets = None

    def create_task(self, callback: Callable[..., None], *arguments: Any) -> None:
        """A future calls this when it is done."""
        callback(*arguments)

    def spin_once(self, timeout_sec: float) -> None:
        """Wait until something is ready, and run the callback of everything that is."""
        self._wait_sets = self._wait_sets or self._build_wait_sets()
        often, seldom = self._wait_sets
        if (now_s := time.monotonic()) < self._seldom_due_s:
            often.run(timeout_sec)
        else:
            self._seldom_due_s = now_s + _SELDOM_PERIOD_S
            seldom.run(0.0)

    def shutdown(self) -> None:
        self._nodes, self._wait_sets = [], None

    def _build_wait_sets(self) -> "tuple[_WaitSet, _WaitSet]":
        def every(kind: str) -> list[Any]:
            return [entity for node in self._nodes for entity in getattr(node, kind)]

        services = every("services")
        seldom = [s for s in services if s.srv_type.__module__.startswith(_SELDOM_PACKAGES)]
        often = _WaitSet(
            self,
            self._nodes,
            timers=every("timers"),
            subscriptions=every("subscriptions"),
            guards=every("guards"),
            clients=every("clients"),
            services=[service for service in services if service not in seldom],
        )
        return often, _WaitSet(self, self._nodes, services=seldom, waitables=every("waitables"))


class _WaitSet:
    """Callbacks run in rclpy's order: by kind, and then as their entities were created."""

    def __init__(
        self,
        executor: Executor,
        nodes: list[Node],
        timers: Iterable[Any] = (),
        subscriptions: Iterable[Any] = (),
        guards: Iterable[Any] = (),
        clients: Iterable[Any] = (),
        services: Iterable[Any] = (),
        waitables: Iterable[Any] = (),
    ) -> None:
        self._executor, self._waitables = executor, list(waitables)
        kinds: dict[str, tuple[list[Any], Callable[[Any], None]]] = {
            "timer": (list(timers), _run_timer),
            "subscription": (list(subscriptions), _run_subscription),
            "guard_condition": (list(guards), lambda guard: guard.callback()),
            "client": (list(clients), self._run_client),
            "service": (list(services), _run_service),
        }
        order = ("subscription", "guard_condition", "timer", "client", "service")
        size = NumberOfEntities(*(len(kinds[kind][0]) for kind in order))
        for waitable in self._waitables:
            size += waitable.get_num_entities()
        with nodes[0].context.handle:
            self._handle = _rclpy.WaitSet(
                size.num_subscriptions,
                size.num_guard_conditions,
                size.num_timers,
                size.num_clients,
                size.num_services,
                size.num_events,
                nodes[0].context.handle,
            )
        self._default_groups = [node.default_callback_group for node in nodes]
        self._entries = [
            (getattr(self._handle, f"add_{kind}"), entity.handle, self._condition(kind, entity))
            for kind, (entities, _) in kinds.items()
            for entity in entities
        ]
        self._runners = [
            (kind, {entity.handle.pointer: entity for entity in entities}, run)
            for kind, (entities, run) in kinds.items()
            if entities
        ]

    def run(self, timeout_s: float) -> None:
        wait_set = self._handle
        wait_set.clear_entities()
        for add, handle, is_wanted in self._entries:
            if is_wanted is None or is_wanted():
                add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(round(timeout_s * 1e9))
        ready = [
            (run, entities[pointer])
            for kind, entities, run in self._runners
            for pointer in wait_set.get_ready_entities(kind)
        ]
        ready += [(_run_waitable, each) for each in self._waitables if each.is_ready(wait_set)]
        for run, entity in ready:
            group = entity.callback_group
            if group in self._default_groups:
                run(entity)
            elif group.beginning_execution(entity):
                try:
                    run(entity)
                finally:
                    group.ending_execution(entity)

    def _condition(self, kind: str, entity: Any) -> Callable[[], object] | None:
        """When the entity is worth waiting for. None is always."""
        if kind == "client":
            return partial(len, entity._pending_requests)
        if entity.callback_group not in self._default_groups:
            return partial(entity.callback_group.can_execute, entity)
        return None

    def _run_client(self, client: Any) -> None:
        header, response = _take(client, "take_response", client.srv_type.Response) or (None, None)
        if header is None:
            return
        try:
            future = client.get_pending_request(header.request_id.sequence_number)
        except KeyError:
            return  # It was cancelled.
        future._set_executor(self._executor)
        future.set_result(response)


def _take(entity: Any, method: str, *arguments: Any) -> Any:
    """None if an earlier callback has destroyed the entity."""
    handle = entity.handle
    try:
        with handle:
            return getattr(handle, method)(*arguments)
    except InvalidHandle:
        return None


def _run_timer(timer: Any) -> None:
    # An earlier callback may have cancelled it.
    if _take(timer, "is_timer_ready"):
        timer.handle.call_timer()
        timer.callback()


def _run_subscription(subscription: Any) -> None:
    if taken := _take(subscription, "take_message", subscription.msg_type, subscription.raw):
        subscription.callback(taken[0])


def _run_service(service: Any) -> None:
    kind = service.srv_type
    request, header = _take(service, "service_take_request", kind.Request) or (None, None)
    if header is not None:
        service.send_response(service.callback(request, kind.Response()), header)


def _run_waitable(waitable: Any) -> None:
    # A QoS event's coroutine awaits nothing, so one step finishes it.
    with suppress(StopIteration):
        waitable.execute(waitable.take_data()).send(None)
