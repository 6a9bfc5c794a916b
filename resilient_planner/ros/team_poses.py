"""`team/poses`: many robots' positions in one message, from a node that has them all.

Receiving a message costs a pilot far more than reading a position out of it.
"""

import math
import zlib
from array import array
from collections.abc import Iterable, Mapping

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, MultiArrayLayout

from resilient_planner.ros import qos

TOPIC = "team/poses"
Position = tuple[float, float, float]
_UNSEEN = (math.nan, math.nan, math.nan)


def label_of(robots: Iterable[str]) -> str:
    """Stands for the rows' names, which would not fit in one packet with 50 robots' positions."""
    return f"{zlib.crc32(' '.join(robots).encode()):08x}"


class TeamPosesPublisher:
    """Sends the time, then rows of x, y and z in the scenario's order: NaN without a new pose."""

    def __init__(self, node: Node, robots: Iterable[str]) -> None:
        """`node` runs in the team's namespace."""
        self._robots = list(robots)
        rows = MultiArrayDimension(label=label_of(self._robots), size=len(self._robots))
        self._layout = MultiArrayLayout(dim=[rows], data_offset=1)
        self._publisher = node.create_publisher(Float64MultiArray, TOPIC, qos.NEWEST)

    def publish(self, time_s: float, positions: Mapping[str, Position]) -> None:
        data = array("d", [time_s])
        for name in self._robots:
            data.extend(positions.get(name, _UNSEEN))
        self._publisher.publish(Float64MultiArray(layout=self._layout, data=data))
