"""The scenario's keys for what a robot measures, and how well it knows its own pose."""

import math
import re
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from resilient_planner.model.pose_error import USUAL_CORRELATION_S, PoseError
from resilient_planner.model.sensors import SENSORS, Sensor
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.names import registered_in
from resilient_planner.scenario.section import Coordinate, Deviation, Length, Margin, Rate, Section

_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class Mount(Section):
    position: tuple[Coordinate, Coordinate, Coordinate] = (0.0, 0.0, 0.0)
    """[forward, left, up] from the robot's centre, in metres."""
    rpy_deg: tuple[Rate, Rate, Rate] = (0.0, 0.0, 0.0)
    """[roll, pitch, yaw] in degrees, as in a URDF. A pitch of 90 looks straight down."""
    optical: bool
    """true if it reports x right, y down and z ahead, as cameras do; false for x ahead and z up."""


class Detector(Section):
    kind: Literal["detection_3d_array", "pose_array", "tf"]
    """vision_msgs/Detection3DArray, geometry_msgs/PoseArray, or tags as TF frames."""
    topic: str = Field(max_length=200)
    """Relative to the robot's namespace, unless it begins with a slash."""
    frame: str | None = Field(None, min_length=1, max_length=200)
    """The sensor's frame; detections in others are not its own. Required for tf."""
    mount: Mount | None = None
    """Where the sensor is on the robot. Default: as the static transforms say."""
    base_frame: str | None = Field(None, min_length=1, max_length=200)
    """The robot's frame in TF. Default: <robot>/base_link, or else base_link."""
    match: Literal["id", "nearest"] | None = None
    """How a detection finds its target. Default: nearest for pose_array, and otherwise id."""

    @model_validator(mode="after")
    def _can_be_heard(self) -> "Detector":
        if not _TOPIC.fullmatch(self.topic):
            raise mistake_in("topic", "is not a ROS topic; write one such as camera/detections")
        if self.topic == "detections":
            raise mistake_in(
                "topic", "is this package's own topic; remap the detector's to another"
            )
        if self.kind == "tf" and self.frame is None:
            raise mistake_in("frame", "is missing; name the camera's frame, the tags' parent in TF")
        return self

    @property
    def matches_by_id(self) -> bool:
        return self.match == "id" if self.match else self.kind != "pose_array"


class SensorSpec(Section):
    kind: Annotated[str, registered_in(SENSORS)] = Field(
        "range_bearing", examples=["range_bearing", "downward_camera"]
    )
    """range_bearing, downward_camera or a plug-in."""
    range: Length
    """The farthest that it sees, in metres."""
    min_range: Margin = 0.25
    """The nearest that it sees, in metres."""
    fov_deg: float = Field(360.0, ge=0.01, le=360)
    """The whole field of view, in degrees, centred on the heading."""
    sigma_range: Deviation = 0.15
    """Standard deviation of a range at full range, in metres."""
    sigma_bearing_deg: float = Field(5.0, ge=1e-6, le=360)
    """Standard deviation of a bearing at the edge of the view, in degrees."""
    sigma_position: Deviation = 0.05
    """For downward_camera: standard deviation of a position at full range, in metres."""
    noise_floor: float = Field(0.1, ge=1e-6, le=1)
    """The share of those variances that is left at zero range or bearing."""
    detection_probability: float = Field(1.0, gt=0, le=1)
    """Chance that a target in view is detected at a step."""
    labelled: bool | None = None
    """false if its detections do not say which target they are of. Default: true."""
    false_alarms: float | None = Field(None, ge=0, le=100)
    """The mean number of false detections in a scan. Default: 0."""
    correlation_time: float | None = Field(None, ge=0, le=1000)
    """Seconds for which a frame's error persists. Default: a step's frames are worth one."""
    detector: Detector | None = None
    """A real detector's topic, such as {kind: pose_array, topic: camera/poses}."""

    @model_validator(mode="after")
    def _sees_something(self) -> "SensorSpec":
        if self.min_range >= self.range:
            raise mistake_in(
                "range",
                f"{self.range:g} is not beyond min_range, {self.min_range:g}; "
                "raise range or lower min_range",
            )
        return self

    def is_labelled(self, may_meet_strangers: bool) -> bool:
        """A detector's `nearest` names each detection, which only suits a complete, clean list."""
        if self.labelled is not None:
            return self.labelled
        goes_by_place = self.detector is not None and not self.detector.matches_by_id
        return not (goes_by_place and (may_meet_strangers or self.false_alarms))

    def sensor(self) -> Sensor:
        return SENSORS.get(self.kind)(
            range_m=self.range,
            min_range_m=self.min_range,
            fov_rad=math.radians(self.fov_deg),
            sigma_range_m=self.sigma_range,
            sigma_bearing_rad=math.radians(self.sigma_bearing_deg),
            sigma_position_m=self.sigma_position,
            noise_floor=self.noise_floor,
            detection_probability=self.detection_probability,
        )


class PoseNoise(Section):
    position: Margin = 0.0
    """Standard deviation of its position, in metres."""
    heading_deg: float = Field(0.0, ge=0, le=90)
    """Standard deviation of its heading, in degrees."""
    correlation_time: float = Field(USUAL_CORRELATION_S, ge=1e-3, le=1e6)
    """Seconds for which the error persists: its correlation falls to 1/e in that time."""

    def error(self) -> PoseError | None:
        """None if the pose is exact."""
        stds = [self.position, self.position, math.radians(self.heading_deg)]
        return PoseError.of(np.diag(stds) ** 2, self.correlation_time) if any(stds) else None
