"""The scenario's keys for a target."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from resilient_planner.model.targets import Target
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.names import Name
from resilient_planner.scenario.recorded_path import RecordedPath
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.section import DERIVED, Deviation, Position, Rate, Section, derive
from resilient_planner.scenario.validation import validate

_WORD = re.compile("[A-Za-z0-9]+")
_STATIC_VELOCITY_STD_MPS = 1e-4
"""Not zero, which would make the covariance singular."""


class TargetSpec(Section):
    name: Name
    """The name that measurements of it carry, such as t1."""
    path: RecordedPath | None = None
    """A recording that it follows in simulation: a file, or {file, ...}. The team is not told."""
    position: Position = Field(DERIVED, validate_default=True)
    """[x, y] at the start, in metres. With a path it is only the prior, and may be left out."""
    velocity: tuple[Rate, Rate] = (0.0, 0.0)
    """[vx, vy] at the start, in m/s. With a path it is only the prior."""
    position_std: Deviation = 0.5
    """Standard deviation of the prior position, in metres."""
    velocity_std: Deviation = 0.3
    """Standard deviation of the prior velocity, in m/s."""
    process_noise: float = Field(0.001, ge=0, le=1e6)
    """q, the strength of its random acceleration, in m²/s³. Left out, the team learns it."""
    learn_agility: bool | None = None
    """Whether the team raises q when it sees the need. Default: if process_noise is left out."""
    listed: bool | None = None
    """false keeps from the team that it exists at all. Default: true."""
    enters: float | None = Field(None, ge=0, le=1e9)
    """Seconds until an unlisted target appears. Default: 0, or when its path begins."""
    leaves: float | None = Field(None, gt=0, le=1e9)
    """Seconds until an unlisted target is gone. Default: never, or when its path ends."""
    known: bool = True
    """false hides its position and velocity from the team, which must search for it."""
    static: bool = False
    """true keeps it in place, and tells the team so."""
    bound_by_walls: bool | None = None
    """Whether it bounces off obstacles, and the team counts on that. Default: true in format 2."""
    mocap_body: str | None = Field(None, min_length=1, max_length=200)
    """Its rigid body in the motion-capture system."""
    detector_ids: tuple[Annotated[str, Field(min_length=1, max_length=200)], ...] | None = Field(
        None, max_length=100
    )
    """What detectors call it besides its name, such as [7, "tag36h11:7"]."""

    @field_validator("detector_ids", mode="before")
    @classmethod
    def _numbers_are_ids(cls, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        return [str(each) if type(each) is int else each for each in value]

    @field_validator("path", mode="before")
    @classmethod
    def _read_as_its_keys_say(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, dict):
            return value
        keys = _path_keys(value)
        paths = RecordedPath.read_bodies(keys, info.context or Reading())
        if keys.bodies is not None:
            raise mistake_in("bodies", "gives several targets; put it in a scenario's targets")
        return next(iter(paths.values()))

    @field_validator("position", mode="wrap")
    @classmethod
    def _starts_on_its_path(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        if value is not DERIVED:
            return validate(value)
        return derive(info, "path", lambda path: tuple(path.state_at(0.0)[:2].tolist()))

    @model_validator(mode="after")
    def _only_the_unlisted_come_and_go(self) -> "TargetSpec":
        for key in ("enters", "leaves"):
            if self.is_listed and getattr(self, key) is not None:
                raise mistake_in(
                    key, f"the team counts on {self.name} being there; give it listed: false"
                )
        if self.learn_agility and not self.process_noise:
            raise mistake_in("process_noise", "must be above 0 for learn_agility to raise it")
        enters_s, leaves_s = self.presence_s()
        if leaves_s < enters_s and (self.enters is not None or self.leaves is not None):
            raise mistake_in(
                "enters" if self.leaves is None else "leaves",
                f"{self.name} would leave at {leaves_s:g} s, before it enters at {enters_s:g} s",
            )
        return self

    @property
    def is_listed(self) -> bool:
        return self.listed is not False

    @property
    def learns_agility(self) -> bool:
        by_default = "process_noise" not in self.model_fields_set
        return not self.static and (
            by_default if self.learn_agility is None else self.learn_agility
        )

    def presence_s(self) -> tuple[float, float]:
        """The first and the last moment at which it is in the arena."""
        first_s, last_s = 0.0, math.inf
        if self.path and not self.is_listed and len(self.path.times_s) > 1:
            first_s, last_s = self.path.times_s[[0, -1]].tolist()
        return first_s if self.enters is None else self.enters, self.leaves or last_s

    @model_validator(mode="after")
    def _static_means_still(self) -> "TargetSpec":
        if self.static and self.path:
            raise mistake_in("path", f"{self.name} is static; drop the path, or set static: false")
        if self.static and any(self.velocity):
            raise mistake_in("velocity", f"{self.name} is static; give it velocity: [0, 0]")
        return self

    def target(self, bound_by_default: bool = False) -> Target:
        """What the team is told."""
        return Target(
            name=self.name,
            prior_mean=(*self.position, *self.velocity) if self.known else None,
            position_std_m=self.position_std,
            velocity_std_mps=_STATIC_VELOCITY_STD_MPS if self.static else self.velocity_std,
            process_noise=0.0 if self.static else self.process_noise,
            bound_by_walls=bound_by_default if self.bound_by_walls is None else self.bound_by_walls,
            learns_agility=self.learns_agility,
        )


def targets_by_id(targets: Iterable[TargetSpec]) -> dict[str, str]:
    """The name of the target that each of a detector's ids stands for."""
    listed = [spec for spec in targets if spec.is_listed]
    return {each: spec.name for spec in listed for each in (spec.name, *(spec.detector_ids or ()))}


def one_target_per_body(entries: Any, reading: Reading) -> Any:
    """Expands the entries whose path has `bodies`.

    The first body takes its entry's place and the others go last, so that a mistake in any entry
    is still reported at that entry's line.
    """
    if not isinstance(entries, list | tuple):
        return entries
    groups = [_targets_of(entry, reading) for entry in entries]
    return [group[0] for group in groups] + [entry for group in groups for entry in group[1:]]


def _targets_of(entry: Any, reading: Reading) -> list[Any]:
    path = entry.get("path") if isinstance(entry, dict) else None
    if not isinstance(path, dict) or path.get("bodies") is None or "name" not in entry:
        return [entry]
    try:
        paths = RecordedPath.read_bodies(_path_keys(path), reading)
    except ValueError:
        return [entry]  # Its own validation reports this, with the key and the line.
    return [
        entry | {"name": "_".join([str(entry["name"]), *_WORD.findall(body)]), "path": each}
        for body, each in paths.items()
    ]


def _path_keys(keys: dict[str, Any]) -> PathKeys:
    if isinstance(keys.get("file"), Path):
        keys = keys | {"file": str(keys["file"])}
    return validate(PathKeys, keys)
