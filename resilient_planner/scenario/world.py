"""The scenario's keys for the arena and what stands in it."""

import itertools
import math
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from resilient_planner.model.arena import Arena
from resilient_planner.model.obstacles import Circle, Point, Polygon
from resilient_planner.model.occupancy import OccupancyMap
from resilient_planner.scenario.limits import MAX_CORNERS, MAX_LENGTH_M
from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.ros_map import RosMap
from resilient_planner.scenario.section import Length, Position, Section

_SMALLEST_ARENA_M = 0.01


class ArenaSpec(Section):
    x: Position
    """[least, greatest] x, in metres."""
    y: Position
    """[least, greatest] y, in metres."""

    @field_validator("x", "y")
    @classmethod
    def _is_an_interval(cls, ends: Point) -> Point:
        if not _SMALLEST_ARENA_M <= ends[1] - ends[0] <= MAX_LENGTH_M:
            raise ValueError(
                f"runs from {ends[0]:g} to {ends[1]:g}; write [least, greatest], "
                f"between {_SMALLEST_ARENA_M} and {MAX_LENGTH_M} m apart"
            )
        return ends


class CircleSpec(Section):
    center: Position
    """[x, y], in metres."""
    radius: Length
    """In metres."""


class BoxSpec(Section):
    center: Position
    """[x, y], in metres."""
    size: tuple[Length, Length]
    """[along x, along y] before it is turned, in metres."""
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    """Degrees by which it is turned about its centre, counter-clockwise."""


class ObstacleSpec(Section):
    """Exactly one shape. It is taller than any robot flies."""

    circle: CircleSpec | None = None
    """A pillar."""
    box: BoxSpec | None = None
    """A rectangle, such as a wall or a shelf."""
    polygon: tuple[Position, ...] | None = Field(None, min_length=3, max_length=MAX_CORNERS)
    """Corners [x, y] in metres, in order around the outline. It need not be convex."""

    @model_validator(mode="after")
    def _is_one_sound_shape(self) -> "ObstacleSpec":
        if sum(shape is not None for shape in (self.circle, self.box, self.polygon)) != 1:
            raise ValueError("needs exactly one of circle, box and polygon; give each its own dash")
        if self.polygon:
            outline = Polygon(_without_repeats(self.polygon))
            corners = np.array(self.polygon)
            if np.linalg.matrix_rank(corners - corners[0], tol=1e-9) < 2:
                raise mistake_in("polygon", "has no area; make a thin wall a box")
            if outline.crosses_itself():
                raise mistake_in("polygon", "crosses itself; list the corners in order around it")
        return self

    def shape(self) -> Circle | Polygon:
        if self.circle:
            return Circle(self.circle.center, self.circle.radius)
        if self.box:
            return Polygon.box(self.box.center, self.box.size, math.radians(self.box.yaw_deg))
        return Polygon(_without_repeats(self.polygon or ()))


class MapSpec(Section):
    file: RosMap
    """The YAML file of a map_server map, from the scenario's folder."""
    unknown: Literal["blocked", "free"] = "blocked"
    """What unknown cells, and any part of the arena beyond the map, count as."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_name_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value

    def extent(self) -> ArenaSpec:
        return _around(self.file.occupied())

    def known_extent(self) -> ArenaSpec:
        """Without the margin of unknown cells, unless they count as free."""
        return self.extent() if self.unknown == "free" else _around(self.file.known_part(0))


def _around(occupancy: OccupancyMap) -> ArenaSpec:
    # Rounding hides the last digit of the sine, which differs between machines.
    x, y = occupancy.bounds.round(9).T.tolist()
    return ArenaSpec(x=x, y=y)


@lru_cache(maxsize=2)
def build_arena(
    bounds: ArenaSpec, obstacles: tuple[ObstacleSpec, ...], map_spec: MapSpec | None
) -> Arena:
    """Cached, so that all missions in one room share its clearance field."""
    occupancy = None
    if map_spec and map_spec.unknown == "free":
        occupancy = map_spec.file.occupied()
    elif map_spec:
        corners = np.array(list(itertools.product(bounds.x, bounds.y)))
        occupancy = map_spec.file.all_but_free(corners)
    return Arena(bounds.x, bounds.y, tuple(obstacle.shape() for obstacle in obstacles), occupancy)


def _without_repeats(corners: tuple[Point, ...]) -> tuple[Point, ...]:
    """Drawing programs close an outline by repeating its first corner."""
    following = (*corners[1:], *corners[:1])
    return tuple(corner for corner, then in zip(corners, following, strict=True) if corner != then)
