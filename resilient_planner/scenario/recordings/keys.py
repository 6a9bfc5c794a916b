"""The scenario's keys for what a recording does not say about itself."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from resilient_planner.scenario.limits import MAX_TARGETS
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.section import Section

Up = Literal["z", "y", "-z"]


class ColumnKeys(Section):
    """Each is a heading, or a column's number, counted from 1."""

    t: int | str | None = None
    """The time."""
    frame: int | str | None = None
    """The frame number, in place of a time."""
    id: int | str | None = None
    """Which body a row belongs to."""
    x: int | str | None = None
    """The file's x."""
    y: int | str | None = None
    """The file's y."""
    z: int | str | None = None
    """The file's z."""

    @model_validator(mode="after")
    def _are_distinct_columns(self) -> "ColumnKeys":
        if self.t is not None and self.frame is not None:
            raise mistake_in("frame", "t already gives the time; keep one of the two")
        given = self.given()
        for key, value in given.items():
            if isinstance(value, int) and value < 1:
                raise mistake_in(key, "columns count from 1")
        if len(set(given.values())) < len(given):
            raise ValueError("names one column twice; give each key its own")
        return self

    def given(self) -> dict[str, int | str]:
        return {key: value for key, value in self if value is not None}


class PathKeys(Section):
    """A recording, and how to read it. Each key overrides what the file says."""

    file: str
    """A table, a motion-capture export or a ROS bag, from the scenario's folder."""
    body: str | int | None = None
    """The rigid body, marker, id, topic or TF frame to follow, if the file holds several."""
    bodies: Annotated[tuple[str | int, ...], Field(max_length=MAX_TARGETS)] | str | None = None
    """all, or a list. Each becomes a target, named after this one and the body."""
    columns: ColumnKeys | None = None
    """Where a table keeps its values, as in {t: 1, x: 2, y: 3}."""
    length_unit: Literal["m", "cm", "mm"] | None = None
    """The unit of the positions."""
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    """The unit of the times."""
    up: Up | None = None
    """The file's upward axis. z gives the arena (x, y), y gives (x, -z), and -z gives (y, x)."""
    frame_rate: float | None = Field(default=None, ge=1e-3, le=1e6)
    """Frame numbers per second, for a file without times."""
    time_shift: float = Field(default=0.0, ge=-1e8, le=1e7)
    """Seconds added to every time. -30 starts the run 30 s into the recording."""

    @field_validator("body", "bodies", mode="before")
    @classmethod
    def _names_bodies(cls, value: Any) -> Any:
        names = value if isinstance(value, list | tuple) else [value]
        if value is not None and not (names and all(isinstance(n, str | int) for n in names)):
            raise ValueError("write a name or a whole number, in quotes if it is anything else")
        return value

    @model_validator(mode="after")
    def _one_choice_of_bodies(self) -> "PathKeys":
        if isinstance(self.bodies, str) and self.bodies != "all":
            raise mistake_in("bodies", "write all, or a list such as [1, 2]")
        if self.body is not None and self.bodies is not None:
            raise mistake_in("bodies", "body already chooses one; keep one of the two")
        return self
