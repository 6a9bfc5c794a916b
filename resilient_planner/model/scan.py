"""A scan: what one robot's sensor reports at one step."""

from dataclasses import dataclass

from resilient_planner.model.geometry import Pose
from resilient_planner.model.pose_error import PoseError


@dataclass(frozen=True)
class Detection:
    target: str
    """A listed target's name, or empty if the sensor cannot tell."""
    values: tuple[float, float]
    """As the robot's sensor defines them, such as range in metres and bearing in radians."""
    weight: float = 1.0
    """How many independent measurements it is worth. 0: the target was seen but not located."""
    age_s: float = 0.0
    """How long before the step the target was there."""

    @property
    def is_plain(self) -> bool:
        return self.weight == 1 and self.age_s == 0


@dataclass(frozen=True)
class Scan:
    """What a robot detected at a step. One without detections is evidence too."""

    robot: str
    step: int
    pose: Pose
    detections: tuple[Detection, ...] = ()
    pose_error: PoseError | None = None
    """None for an exact pose."""

    @property
    def is_plain(self) -> bool:
        """Whether it holds single measurements, taken at the step from an exact pose."""
        return self.pose_error is None and all(seen.is_plain for seen in self.detections)
