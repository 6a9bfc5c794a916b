"""A scan: what one robot's sensor reports at one step."""

from dataclasses import dataclass

from resilient_planner.model.geometry import Pose


@dataclass(frozen=True)
class Detection:
    target: str
    values: tuple[float, float]
    """As the robot's sensor defines them, such as range in metres and bearing in radians."""


@dataclass(frozen=True)
class Scan:
    """What a robot detected at a step. One without detections is evidence too."""

    robot: str
    step: int
    pose: Pose
    detections: tuple[Detection, ...] = ()
