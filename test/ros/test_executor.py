"""The package's executor, on real DDS."""

import time

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.event_handler import SubscriptionEventCallbacks
from std_msgs.msg import Empty
from std_srvs.srv import Trigger
from support.ros import ros_domain

from resilient_planner.ros import qos
from resilient_planner.ros.executor import Executor

pytestmark = pytest.mark.ros


@pytest.fixture
def spinning():
    with ros_domain() as (_, probe):
        executor = Executor()
        executor.add_node(probe.node)

        def spin_until(condition):
            deadline_s = time.monotonic() + 60
            while not condition():
                assert time.monotonic() < deadline_s
                executor.spin_once(0.02)

        yield probe.node, spin_until
        executor.shutdown()


def test_every_kind_of_entity_is_served_beside_a_timer_that_is_always_due(spinning):
    node, spin_until = spinning
    happened = set()
    node.create_timer(1e-6, lambda: happened.add("timer"))
    spin_until(lambda: happened)
    node.create_guard_condition(lambda: happened.add("guard")).trigger()
    events = SubscriptionEventCallbacks(incompatible_qos=lambda _: happened.add("event"))
    node.create_subscription(Empty, "a", print, qos.STREAM, event_callbacks=events)
    node.create_subscription(Empty, "b", lambda _: happened.add("message"), qos.LATCHED)
    node.create_publisher(Empty, "a", qos.NEWEST)
    node.create_publisher(Empty, "b", qos.LATCHED).publish(Empty())
    node.create_service(Trigger, "order", lambda _, response: response)
    for kind, name in ((Trigger, "order"), (GetParameters, "probe/get_parameters")):
        client = node.create_client(kind, name)
        spin_until(client.service_is_ready)
        client.call_async(kind.Request()).add_done_callback(lambda _, n=name: happened.add(n))
    expected = {"timer", "guard", "event", "message", "order", "probe/get_parameters"}
    spin_until(lambda: happened == expected)


def test_a_callback_may_destroy_what_is_ready_behind_it(spinning):
    node, spin_until = spinning
    heard = []
    node.create_subscription(Empty, "a", lambda _: node.destroy_subscription(doomed), qos.STREAM)
    doomed = node.create_subscription(Empty, "a", lambda _: heard.append("doomed"), qos.STREAM)
    node.create_subscription(Empty, "a", lambda _: heard.append("last"), qos.STREAM)
    publisher = node.create_publisher(Empty, "a", qos.STREAM)
    spin_until(lambda: publisher.get_subscription_count() == 3)
    for count in (1, 2):
        publisher.publish(Empty())
        spin_until(lambda count=count: len(heard) >= count)
    assert heard == ["last", "last"]
