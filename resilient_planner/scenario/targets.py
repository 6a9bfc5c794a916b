"""The scenario's keys for a target."""

from typing import Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from resilient_planner.model.targets import Target
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.names import Name
from resilient_planner.scenario.recorded_path import RecordedPath
from resilient_planner.scenario.section import DERIVED, Deviation, Position, Rate, Section, derive

_STATIC_VELOCITY_STD_MPS = 1e-4
"""Not zero, which would make the covariance singular."""


class TargetSpec(Section):
    name: Name
    """The name that measurements of it carry, such as t1."""
    path: RecordedPath | None = None
    """A CSV file of t, x and y that it follows in simulation. The team is not told."""
    position: Position = Field(DERIVED, validate_default=True)
    """[x, y] at the start, in metres. With a path it is only the prior, and may be left out."""
    velocity: tuple[Rate, Rate] = (0.0, 0.0)
    """[vx, vy] at the start, in m/s. With a path it is only the prior."""
    position_std: Deviation = 0.5
    """Standard deviation of the prior position, in metres."""
    velocity_std: Deviation = 0.3
    """Standard deviation of the prior velocity, in m/s."""
    process_noise: float = Field(0.001, ge=0, le=1e6)
    """q, the strength of its random acceleration, in m²/s³."""
    known: bool = True
    """false hides its position and velocity from the team, which must search for it."""
    static: bool = False
    """true keeps it in place, and tells the team so."""
    mocap_body: str | None = Field(None, min_length=1, max_length=200)
    """Its rigid body in the motion-capture system."""

    @field_validator("position", mode="wrap")
    @classmethod
    def _starts_on_its_path(cls, value: Any, validate: Any, info: ValidationInfo) -> Any:
        if value is not DERIVED:
            return validate(value)
        return derive(info, "path", lambda path: tuple(path.state_at(0.0)[:2].tolist()))

    @model_validator(mode="after")
    def _static_means_still(self) -> "TargetSpec":
        if self.static and self.path:
            raise mistake_in("path", f"{self.name} is static; drop the path, or set static: false")
        if self.static and any(self.velocity):
            raise mistake_in("velocity", f"{self.name} is static; give it velocity: [0, 0]")
        return self

    def target(self) -> Target:
        """What the team is told."""
        return Target(
            name=self.name,
            prior_mean=(*self.position, *self.velocity) if self.known else None,
            position_std_m=self.position_std,
            velocity_std_mps=_STATIC_VELOCITY_STD_MPS if self.static else self.velocity_std,
            process_noise=0.0 if self.static else self.process_noise,
        )
