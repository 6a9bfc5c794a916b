"""The scenario file, format version 1."""

import math
from typing import Any, Literal

from pydantic import Field, model_validator

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.motion import MOTION_MODELS
from resilient_planner.model.sensors import SENSORS
from resilient_planner.model.targets import Target
from resilient_planner.scenario.hardware import Autopilot, Limits, Mocap, Safety
from resilient_planner.scenario.network import Fault, Network
from resilient_planner.scenario.section import NonNegative, Positive, Probability, Section


class ArenaSpec(Section):
    x: tuple[float, float]
    y: tuple[float, float]


class ControlsSpec(Section):
    speeds: tuple[float, ...]
    turn_rates: tuple[float, ...]


class SensorSpec(Section):
    kind: str = "range_bearing"
    range: Positive
    min_range: NonNegative = 0.25
    fov_deg: Positive = 360.0
    sigma_range: Positive = 0.15
    sigma_bearing_deg: Positive = 5.0
    sigma_position: Positive = 0.05
    noise_floor: Probability = 0.1
    detection_probability: Probability = 1.0


class RobotSpec(Section):
    name: str
    start: Pose
    kind: Literal["ground", "quadrotor"] = "ground"
    motion: str = "unicycle"
    controls: ControlsSpec
    sensor: SensorSpec
    radius: NonNegative = 0.0
    altitude: Positive | None = None
    limits: Limits = Limits()
    mocap_body: str | None = None
    autopilot: Autopilot | None = None


class TargetSpec(Section):
    name: str
    position: tuple[float, float]
    velocity: tuple[float, float] = (0.0, 0.0)
    position_std: Positive = 0.5
    velocity_std: Positive = 0.3
    process_noise: NonNegative = 0.001
    known: bool = True
    static: bool = False
    mocap_body: str | None = None


class Scenario(Section):
    version: Literal[1]
    arena: ArenaSpec
    step: Positive
    horizon: int = Field(ge=1)
    attacks: int = Field(ge=0)
    planner: str = "maxmin"
    objective: Literal["log_det", "trace", "mutual_information"] = "log_det"
    replan_every: int | None = None
    attacker: Literal["worst", "random", "none"] = "worst"
    attack_effect: Literal["remove", "jam"] = "remove"
    true_attacks: int | None = None
    steps: int = 500
    seed: int = 0
    min_separation: NonNegative = 0.0
    comm_range: Positive | None = None
    links: tuple[tuple[str, str], ...] | None = None
    network: Network = Network()
    faults: tuple[Fault, ...] = ()
    safety: Safety = Safety()
    mocap: Mocap = Mocap()
    robots: tuple[RobotSpec, ...]
    targets: tuple[TargetSpec, ...]

    @model_validator(mode="before")
    @classmethod
    def _apply_defaults(cls, document: dict[str, Any]) -> dict[str, Any]:
        document = dict(document)
        for kind in ("robot", "target"):
            defaults = document.pop(f"{kind}_defaults", {})
            document[f"{kind}s"] = [_merged(defaults, entry) for entry in document[f"{kind}s"]]
        return document

    def with_changes(self, **keys: Any) -> "Scenario":
        """A validated copy with some top-level keys replaced."""
        return Scenario.model_validate(self.model_dump(exclude_unset=True) | keys)

    def starts(self) -> dict[str, Pose]:
        return {robot.name: robot.start for robot in self.robots}

    def mission(self) -> Mission:
        """What the robots are told."""
        return Mission(
            arena=Arena(self.arena.x, self.arena.y),
            step_s=self.step,
            horizon=self.horizon,
            replan_every=self.replan_every or self.horizon,
            attacks=self.attacks,
            objective=self.objective,
            min_separation_m=self.min_separation,
            robots=tuple(_robot(spec) for spec in self.robots),
            targets=tuple(_target(spec) for spec in self.targets),
        )


def _merged(defaults: Any, overrides: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(overrides, dict)):
        return overrides
    return defaults | {key: _merged(defaults.get(key), value) for key, value in overrides.items()}


def _robot(spec: RobotSpec) -> Robot:
    motion = MOTION_MODELS.get(spec.motion)()
    sensor = SENSORS.get(spec.sensor.kind)(
        range_m=spec.sensor.range,
        min_range_m=spec.sensor.min_range,
        fov_rad=math.radians(spec.sensor.fov_deg),
        sigma_range_m=spec.sensor.sigma_range,
        sigma_bearing_rad=math.radians(spec.sensor.sigma_bearing_deg),
        sigma_position_m=spec.sensor.sigma_position,
        noise_floor=spec.sensor.noise_floor,
        detection_probability=spec.sensor.detection_probability,
    )
    controls = motion.controls(spec.controls.speeds, spec.controls.turn_rates)
    return Robot(spec.name, motion, controls, sensor, spec.radius, spec.altitude or 0.0)


def _target(spec: TargetSpec) -> Target:
    prior = (*spec.position, *spec.velocity) if spec.known else None
    return Target(spec.name, prior, spec.position_std, spec.velocity_std, spec.process_noise)
