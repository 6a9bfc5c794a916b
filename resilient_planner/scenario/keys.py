"""The scenario's top-level keys. The checks that relate them are a layer above."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import BoolArray, Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.spacing import separation_for_m
from resilient_planner.model.targets import Target
from resilient_planner.planning.planners import PLANNERS
from resilient_planner.scenario import limits
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.hardware import Mocap, Safety
from resilient_planner.scenario.names import registered_in
from resilient_planner.scenario.network import Fault, Network
from resilient_planner.scenario.recorded_path import RecordedPath
from resilient_planner.scenario.robots import (
    RobotSpec,
    flight_altitudes,
    tracking_margin_m,
    widest_contact,
)
from resilient_planner.scenario.section import (
    DERIVED,
    Length,
    Margin,
    Section,
    derive,
)
from resilient_planner.scenario.targets import TargetSpec, one_target_per_body
from resilient_planner.scenario.unlisted import UnlistedSpec
from resilient_planner.scenario.world import ArenaSpec, MapSpec, ObstacleSpec, build_arena

UNBOUNDED = "unbounded"


class ScenarioKeys(Section):
    """A scenario whose keys are each valid, and may still disagree with each other."""

    version: Literal[1, 2]
    """The format's version. 2 has the same keys as 1, and safer defaults."""
    map: MapSpec | None = None
    """A ROS map: the name of its YAML file, or {file, unknown}."""
    arena: ArenaSpec = Field(DERIVED, validate_default=True)
    """Where robots and targets stay, as {x: [0, 10], y: [0, 10]}. By default the map's extent."""
    obstacles: tuple[ObstacleSpec, ...] = Field((), max_length=limits.MAX_OBSTACLES)
    """Shapes that robots keep clear of and cannot see through."""
    step: float = Field(ge=0.001, le=3600)
    """Seconds for which a control is held, and between measurements."""
    horizon: int = Field(ge=1, le=limits.MAX_HORIZON)
    """Steps in a plan."""
    attacks: int = Field(ge=0)
    """α, the number of lost robots to plan for, from 0 to all of them."""
    planner: Annotated[str, registered_in(PLANNERS)] = Field(
        "maxmin", examples=["maxmin", "bait", "sequential"]
    )
    """maxmin, bait, sequential or a plug-in."""
    objective: Literal["log_det", "trace", "mutual_information"] = "log_det"
    """The measure of information that plans maximise."""
    replan_every: int | None = Field(None, ge=1)
    """Steps flown of each plan, up to horizon. By default all of them."""
    replan_on_loss: bool = Field(DERIVED, validate_default=True)
    """Plan again as soon as a robot goes silent or comes back. Default: true in format 2."""
    attack_every: int | None = Field(None, ge=1, le=limits.MAX_STEPS)
    """Steps that an attack lasts. By default replan_every."""
    attacker: Literal["worst", "random", "none"] = "worst"
    """How the simulated attacker chooses robots after each planning."""
    attack_effect: Literal["remove", "jam"] = "remove"
    """remove loses an attacked robot's measurements; jam holds them until the next planning."""
    true_attacks: int | None = Field(None, ge=0)
    """Robots that the attacker really strikes. By default as many as attacks."""
    steps: int = Field(500, ge=1, le=limits.MAX_STEPS)
    """Steps in a run. On hardware, `unbounded` flies until the operator lands the team."""
    seed: int = Field(0, ge=0, lt=2**63)
    """Decides the targets' motion, the noise and random attacks."""
    comm_range: Length | None = None
    """Metres that a radio reaches. By default there is no limit."""
    links: tuple[tuple[str, str], ...] | None = None
    """The pairs [a, b] of robots that hear each other directly. By default all do."""
    network: Network = Network.model_validate({})
    """Timing of the protocol, and loss and delay to simulate."""
    faults: tuple[Fault, ...] = ()
    """Crashes, freezes, broken links and wrong clocks to simulate."""
    safety: Safety = Safety.model_validate({})
    """When a robot holds or lands of its own accord."""
    mocap: Mocap = Mocap.model_validate({})
    """The motion-capture system."""
    robots: tuple[RobotSpec, ...] = Field(min_length=1, max_length=limits.MAX_ROBOTS)
    """The team, each robot with a name and a start."""
    min_separation: Margin = Field(DERIVED, validate_default=True)
    """Least distance between two robots' centres, altitude included, in metres. 0 for none, the
    default in format 1. In format 2 it follows from the radii."""
    targets: tuple[TargetSpec, ...] = Field(max_length=limits.MAX_TARGETS)
    """What the team tracks, each target with a name and a position. With [] it finds its own."""
    unlisted: UnlistedSpec | None = None
    """What the team expects of other targets. Default: none, unless some or all are unlisted."""
    gospa_cutoff: Length | None = None
    """Metres beyond which a track counts as false and its target as missed. Default: 5."""

    @field_validator("arena", mode="wrap")
    @classmethod
    def _spans_the_map(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        extent = MapSpec.known_extent if _is_format_2(info) else MapSpec.extent
        return derive(info, "map", extent) if value is DERIVED else validate(value)

    @field_validator("steps", mode="wrap")
    @classmethod
    def _may_be_unbounded(cls, value: Any, validate: Any) -> Any:
        is_unbounded = value in (UNBOUNDED, limits.UNBOUNDED_STEPS)
        return limits.UNBOUNDED_STEPS if is_unbounded else validate(value)

    @field_validator("replan_on_loss", mode="wrap")
    @classmethod
    def _reacts_in_format_2(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        return _is_format_2(info) if value is DERIVED else validate(value)

    @field_validator("min_separation", mode="wrap")
    @classmethod
    def _follows_from_the_radii(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        if value is not DERIVED:
            return validate(value)
        robots = info.data.get("robots", ()) if _is_format_2(info) else ()
        return separation_for_m(widest_contact(robots)[0])

    @field_validator("targets", mode="before")
    @classmethod
    def _one_target_per_body(cls, entries: Any, info: ValidationInfo) -> Any:
        return one_target_per_body(entries, info.context or Reading())

    @property
    def has_no_end(self) -> bool:
        return self.steps == limits.UNBOUNDED_STEPS

    def starts(self) -> dict[str, Pose]:
        return {robot.name: robot.start for robot in self.robots}

    def target_paths(self) -> dict[str, RecordedPath]:
        """The true paths of the targets that have one. Only a simulator may read them."""
        return {target.name: target.path for target in self.targets if target.path}

    def labels(self) -> list[str]:
        """What a labelled sensor calls each target: nothing, if it is unlisted."""
        return [target.name if target.is_listed else "" for target in self.targets]

    def absent(self, step: float) -> BoolArray:
        """Which targets have yet to enter, or have left. Only a simulator may ask."""
        time_s = step * self.step
        spans_s = [(0, time_s) if each.is_listed else each.presence_s() for each in self.targets]
        return np.array([not a - 1e-9 <= time_s <= b + 1e-9 for a, b in spans_s], dtype=bool)

    def expected_unlisted(self) -> UnlistedSpec | None:
        """The team is told whether its list is complete, and never what is missing from it."""
        is_complete = self.targets and all(target.is_listed for target in self.targets)
        return self.unlisted or (None if is_complete else UnlistedSpec.model_validate({}))

    def room(self) -> Arena:
        """The arena with its obstacles and map."""
        return build_arena(self.arena, self.obstacles, self.map)

    def model_of(self, target: TargetSpec) -> Target:
        """How it moves, by the defaults of this file's format."""
        return target.target(self.version >= 2)

    def mission(self) -> Mission:
        """What the robots are told."""
        altitudes_m, expected = flight_altitudes(self.robots), self.expected_unlisted()
        return Mission(
            arena=self.room(),
            step_s=self.step,
            horizon=self.horizon,
            replan_every=self.replan_every or self.horizon,
            attacks=self.attacks,
            objective=self.objective,
            min_separation_m=self.min_separation,
            robots=tuple(
                spec.robot(
                    altitudes_m[spec.name],
                    tracking_margin_m(spec, self.network.live),
                    may_meet_strangers=expected is not None,
                )
                for spec in self.robots
            ),
            targets=tuple(self.model_of(spec) for spec in self.targets if spec.is_listed),
            unlisted=expected.unlisted() if expected else None,
        )


def _is_format_2(info: ValidationInfo) -> bool:
    return bool(info.data.get("version", 1) >= 2)
