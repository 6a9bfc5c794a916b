"""Limits the rate of /clock. Each message wakes every node that uses simulated time."""

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from resilient_planner.ros import qos

MAX_CLOCK_RATE_HZ = 50


def ticks_per_clock(ticks_per_step: int, tick_s: float, speed: float) -> int:
    """The number of simulator ticks between /clock messages. Speed 0 means as fast as possible.

    The result divides `ticks_per_step`, because planners need a message at every mission step.
    """
    for ticks in range(1, ticks_per_step):
        if speed and ticks_per_step % ticks == 0 and speed <= MAX_CLOCK_RATE_HZ * ticks * tick_s:
            return ticks
    return ticks_per_step


class ClockRelay:
    """Copies a faster clock topic to /clock, one message per call of `forward_newest`."""

    def __init__(self, node: Node, source_topic: str) -> None:
        publisher = node.create_publisher(Clock, "/clock", qos.STREAM)
        self._group = _OnRequest()
        # Between requests DDS overwrites the one queued message without waking Python.
        node.create_subscription(
            Clock, source_topic, publisher.publish, qos.NEWEST, callback_group=self._group, raw=True
        )

    def forward_newest(self) -> None:
        self._group.requested = True


class _OnRequest(CallbackGroup):
    """A callback group that the executor ignores until `requested` is set, and then runs once."""

    requested = False

    def can_execute(self, entity: object) -> bool:
        return self.requested

    def beginning_execution(self, entity: object) -> bool:
        requested, self.requested = self.requested, False
        return requested

    def ending_execution(self, entity: object) -> None:
        pass
