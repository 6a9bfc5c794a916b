"""Sizes and colour conversion shared by Gazebo and rviz."""

from resilient_planner.model.arena import Arena

Colour = tuple[float, float, float]


def rgb(hex_colour: str) -> Colour:
    red, green, blue = bytes.fromhex(hex_colour.removeprefix("#"))
    return round(red / 255, 3), round(green / 255, 3), round(blue / 255, 3)


def extent_m(arena: Arena) -> float:
    """The arena's longer side."""
    return max(arena.x[1] - arena.x[0], arena.y[1] - arena.y[0])


def default_radius_m(arena: Arena) -> float:
    """The radius drawn for a robot that has none in the scenario."""
    return min(max(extent_m(arena) / 50, 0.1), 0.4)
