"""`team/poses`: many robots' positions in one message, from a node that has them all.

Receiving a message costs a pilot far more than reading a position out of it.
"""

import math
import zlib
from array import array
from collections.abc import Collection, Iterable

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, MultiArrayLayout

from resilient_planner.ros import qos

TOPIC = "team/poses"
ROW = 4
"""A time, x, y and z."""


def label_of(robots: Iterable[str]) -> str:
    """Stands for the rows' names."""
    return f"{zlib.crc32(' '.join(robots).encode()):08x}"


class TeamPosesPublisher:
    """Sends the time, and then a row for each robot in the scenario's order: NaN if never seen.

    Each message has every robot's last position, so a reader needs only the newest.
    """

    def __init__(self, node: Node, robots: Collection[str]) -> None:
        """`node` runs in the team's namespace."""
        self._starts = {name: 1 + ROW * index for index, name in enumerate(robots)}
        rows = MultiArrayDimension(label=label_of(robots), size=len(robots))
        self._message = Float64MultiArray(
            layout=MultiArrayLayout(dim=[rows], data_offset=1),
            data=array("d", [math.nan] * (1 + ROW * len(robots))),
        )
        self._publisher = node.create_publisher(Float64MultiArray, TOPIC, qos.NEWEST)

    def note(self, robot: str, time_s: float, x: float, y: float, z: float) -> None:
        start = self._starts[robot]
        self._message.data[start : start + ROW] = array("d", (time_s, x, y, z))

    def publish(self, time_s: float) -> None:
        self._message.data[0] = time_s
        self._publisher.publish(self._message)
