"""The colours in rviz. Its floor is dark, so they are lighter versions of the reports' colours."""

from resilient_planner.gazebo.looks import rgb
from resilient_planner.report import style


def mixed(colour: str, other: str, share: float) -> str:
    """`colour` with the given share of `other` mixed in."""
    pairs = zip(rgb(colour), rgb(other), strict=True)
    return "#" + bytes(round(255 * (a + share * (b - a))) for a, b in pairs).hex()


def robot_colour(index: int) -> str:
    return mixed(style.robot_colour(index), WHITE, 0.15)


def faded(colour: str) -> str:
    return mixed(colour, FLOOR, 0.4)


def text_colour(colour: str) -> str:
    """A lighter version of a colour, which can be read on the floor and on a wall."""
    return mixed(colour, WHITE, 0.5)


WHITE = "#ffffff"
BLACK = "#000000"
FLOOR = "#2b3544"
GRID = "#414e61"
EDGE = "#8c9bb0"
WALL = "#66758a"
MUTED = "#aab6c5"
LEADER = TARGET = WHITE
ATTACKED = "#ff3347"
BAIT = style.BAIT
FALSE_ALARM = "#ff8a4c"
ESTIMATE = "#2fdc95"
