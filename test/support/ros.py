"""Real ROS 2 for tests: processes and a probe node, on loopback in a domain of their own."""

import os
import time
from contextlib import contextmanager
from unittest import mock

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from resilient_planner.ros import qos
from resilient_planner.ros.domain import private_domain
from resilient_planner.ros.supervisor import Supervisor


class Probe:
    """The test's own node. It spins only inside its waiting methods."""

    def __init__(self, context, environment):
        self.environment = environment
        self.node = rclpy.create_node("probe", context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)

    def collect(self, kind, topic, profile=qos.SENSOR):
        """Return a list that grows with the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, lambda m: messages.append(m), profile)
        return messages

    def wait_for(self, condition, what, timeout_s=90.0):
        deadline_s = time.monotonic() + timeout_s
        while not (result := condition()):
            assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
            self.executor.spin_once(timeout_sec=0.05)
        return result

    def spin_for(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.wait_for(lambda: time.monotonic() >= end_s, "time to pass", duration_s + 60)

    def call(self, kind, service, request=None):
        client = self.node.create_client(kind, service)
        self.wait_for(client.service_is_ready, f"the service {service}")
        future = client.call_async(request or kind.Request())
        self.wait_for(future.done, f"an answer from {service}")
        self.node.destroy_client(client)
        return future.result()


@contextmanager
def ros_domain():
    """Give a Supervisor and a Probe. `probe.environment` selects the domain for a command."""
    with private_domain() as environment, mock.patch.dict(os.environ, environment):
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        probe = Probe(context, environment)
        try:
            with Supervisor(environment) as supervisor:
                yield supervisor, probe
        finally:
            probe.executor.shutdown()
            probe.node.destroy_node()
            context.shutdown()
