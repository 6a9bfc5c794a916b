"""A visualization_msgs/Marker without ROS. The visualizer and bags each make their message."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from resilient_planner.model.geometry import Pose

Rgba = tuple[float, float, float, float]


class Point(NamedTuple):
    x: float
    y: float
    z: float


@dataclass
class Marker:
    SPHERE: ClassVar[int] = 2
    LINE_STRIP: ClassVar[int] = 4
    LINE_LIST: ClassVar[int] = 5
    TEXT_VIEW_FACING: ClassVar[int] = 9
    TRIANGLE_LIST: ClassVar[int] = 11

    ns: str
    id: int
    type: int
    scale: tuple[float, float, float]
    color: Rgba
    pose: Pose = (0.0, 0.0, 0.0)
    height_m: float = 0.0
    points: Sequence[Point] = ()
    colors: Sequence[Rgba] = ()
    text: str = ""
