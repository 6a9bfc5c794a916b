"""Robots, their roles, sensors, paths and links."""

import math
from itertools import pairwise

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from resilient_planner.model.geometry import FloatArray
from resilient_planner.report import style
from resilient_planner.report.shapes import field_of_view
from resilient_planner.ros.viewing.pen import Pen, points_at
from resilient_planner.ros.viewing.scene import Moment, RobotState, Scene, Sighting

_SILENT_OPACITY = 0.35
_RING = np.array([(math.cos(angle), math.sin(angle)) for angle in np.linspace(0, math.tau, 25)])
_DART = np.array([(1, 0), (-0.7, 0.7), (-0.35, 0), (1, 0), (-0.35, 0), (-0.7, -0.7)])


def robot_markers(scene: Scene, now: Moment) -> list[Marker]:
    pen = Pen(scene.mission.arena)
    in_touch = {}
    for index, (name, state) in enumerate(scene.robots.items()):
        if state.sighting is None or not (opacity := state.sighting.opacity(now)):
            continue
        alive = state.is_alive(now)
        pen.opacity = opacity if alive else opacity * _SILENT_OPACITY
        _draw_robot(pen, scene, index, state, state.sighting, now)
        if alive and not state.jammed:
            in_touch[name] = state.sighting
    pen.opacity = 0.5
    pen.segments("links", 0, _link_ends(scene, in_touch), style.MUTED, 0.5)
    return pen.markers


def _draw_robot(
    pen: Pen, scene: Scene, index: int, state: RobotState, seen: Sighting, now: Moment
) -> None:
    robot, alive = scene.mission.robots[index], state.is_alive(now)
    own_colour = style.robot_colour(index)
    struck = state.jammed or scene.is_attacked(robot.name, now.ros_s)
    colour = style.MUTED if not alive else style.ATTACKED if struck else own_colour
    plan = state.plan_at(now.ros_s)
    is_bait = plan is not None and plan.bait
    roles = {
        "leader": state.leads,
        "bait": is_bait,
        "jammed" if state.jammed else "attacked": struck,
    }
    held = [role for role, holds in roles.items() if holds] if alive else ["silent"]
    top_m = seen.height_m + 3 * pen.floor_m
    size_m = max(robot.radius_m, 1.2 * pen.unit_m)

    cos, sin = math.cos(seen.pose[2]), math.sin(seen.pose[2])
    dart = size_m * _DART @ np.array([[cos, sin], [-sin, cos]]) + seen.pose[:2]
    pen.triangles("robots", index, points_at(dart, top_m), colour)
    text = f"{robot.name} ({', '.join(held)})" if held else robot.name
    pen.label("names", index, text, seen.pose, top_m, 1.55 * size_m + pen.unit_m, colour)
    here = points_at(seen.pose[:2], seen.height_m)
    pen.line("flown paths", index, [*state.trail, *here], own_colour, 0.5)
    if seen.height_m > pen.floor_m:
        pen.line("altitude", index, [*here, *points_at(seen.pose[:2], 0.0)], colour, 0.4)
    for role, scale, ring_colour in (("bait", 1.25, style.BAIT), ("leader", 1.55, style.INK)):
        if role in held:
            ring = points_at(scale * size_m * _RING + seen.pose[:2], top_m)
            pen.line(role, index, ring, ring_colour, 1.5)
    # A pilot flies its last plan to the end, even without its planner.
    if plan is not None:
        done = max(math.ceil((now.ros_s - plan.start_s) / scene.path_interval_s), 0)
        ahead = points_at(plan.path[done:], robot.altitude_m + 2 * pen.floor_m)
        pen.line("planned paths", index, ahead, own_colour, 1.6)
    if alive:
        outline = field_of_view(seen.pose, robot.sensor, 32, scene.mission.arena)
        pen.triangles("fields of view", index, _fan(seen, outline, pen.floor_m), colour, 0.18)


def _fan(seen: Sighting, outline: FloatArray, height_m: float) -> list[Point]:
    (centre,), rim = points_at(seen.pose[:2], height_m), points_at(outline, height_m)
    return [corner for edge in pairwise(rim) for corner in (centre, *edge)]


def _link_ends(scene: Scene, in_touch: dict[str, Sighting]) -> list[Point]:
    """Pairs of robots that each hear the other without a relay."""
    ends = {name: points_at(seen.pose[:2], seen.height_m)[0] for name, seen in in_touch.items()}
    heard = {
        (name, neighbour)
        for name in in_touch
        if (view := scene.robots[name].view)
        for neighbour in view.neighbours
    }
    return [ends[end] for a, b in sorted(heard) if a < b and (b, a) in heard for end in (a, b)]
