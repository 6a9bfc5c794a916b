"""Colours that figures, page, rviz and Gazebo share. Imports nothing heavy."""

from collections.abc import Iterable
from itertools import cycle

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e4e7eb"
FLOOR = "#f8f9fb"
OBSTACLE = "#7b8794"
ATTACKED = "#d7263d"
BAIT = "#f5a300"
ESTIMATE = "#009e73"
FALSE_ALARM = "#c2410c"
# Each robot has its own hue. Red, amber and green are left for attacked, bait and estimate.
ROBOTS = ("#1f6fdb", "#d143c4", "#a3ad14", "#12b5c4", "#a9744a", "#8455e6", "#ee8fae", "#5f8a8b")

_BUILT_IN = {"sequential": "#66727f", "bait": "#e69f00", "maxmin": "#0072b2"}
_PLUG_INS = ("#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#7b4ea3", "#8c6d46")


def robot_colour(index: int) -> str:
    return ROBOTS[index % len(ROBOTS)]


def planner_colours(planners: Iterable[str]) -> dict[str, str]:
    """A built-in planner has the same colour in every picture."""
    spare = cycle(_PLUG_INS)
    return {name: _BUILT_IN.get(name) or next(spare) for name in sorted(set(planners))}
