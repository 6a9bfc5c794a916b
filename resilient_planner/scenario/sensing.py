"""The scenario's keys for what a robot measures, and how well it knows its own pose."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from resilient_planner.model.sensors import SENSORS, Sensor
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.names import registered_in
from resilient_planner.scenario.section import Deviation, Length, Margin, Section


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

    @model_validator(mode="after")
    def _sees_something(self) -> "SensorSpec":
        if self.min_range >= self.range:
            raise mistake_in(
                "range",
                f"{self.range:g} is not beyond min_range, {self.min_range:g}; "
                "raise range or lower min_range",
            )
        return self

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
