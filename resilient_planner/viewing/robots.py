"""Robots, their roles, sensors, paths and links."""

from resilient_planner.report.shapes import field_of_view
from resilient_planner.viewing import palette, symbols
from resilient_planner.viewing.labels import Label
from resilient_planner.viewing.marker import Point
from resilient_planner.viewing.marker_builder import MarkerBuilder, points_at
from resilient_planner.viewing.scene import Moment, RobotState, Scene, SeenPose

_SILENT_OPACITY = 0.45
_LABEL_PX = 26
# Each role's ring: its radius as a multiple of the robot's, and its colour.
_RINGS = {"bait": (1.15, palette.BAIT), "leader": (1.4, palette.LEADER)}


def draw_robots(builder: MarkerBuilder, scene: Scene, now: Moment) -> list[Label]:
    """Draw everything but the names, which are returned to be placed."""
    in_touch, labels = {}, []
    for index, (name, state) in enumerate(scene.robots.items()):
        if state.seen_pose is None or not (opacity := state.seen_pose.opacity(now)):
            continue
        alive = state.is_alive(now)
        builder.opacity = opacity if alive else opacity * _SILENT_OPACITY
        labels.append(_draw_robot(builder, scene, index, state, state.seen_pose, now))
        if alive and not state.jammed:
            in_touch[name] = state.seen_pose
    builder.opacity = 0.45
    builder.segments("links", 0, _link_ends(scene, in_touch), palette.MUTED, 0.6)
    return labels


def _draw_robot(
    builder: MarkerBuilder, scene: Scene, index: int, state: RobotState, seen: SeenPose, now: Moment
) -> Label:
    robot, alive = scene.mission.robots[index], state.is_alive(now)
    own_colour = palette.robot_colour(index)
    struck = state.jammed or scene.is_attacked(robot.name, now.ros_s)
    colour = palette.MUTED if not alive else palette.ATTACKED if struck else own_colour
    plan = state.plan_at(now.ros_s)
    is_bait = plan is not None and plan.bait
    roles = {
        "leader": state.leads,
        "bait": is_bait,
        "jammed" if state.jammed else "attacked": struck,
    }
    held = [role for role, holds in roles.items() if holds] if alive else ["silent"]
    top_m = seen.height_m + 3 * builder.floor_m
    size_m = max(robot.radius_m, 1.4 * builder.unit_m)

    position = seen.pose[:2]
    symbols.draw_robot(
        builder, "robots", index, seen.pose, top_m, size_m, colour, robot.altitude_m > 0
    )
    here = points_at(position, seen.height_m)
    builder.line("flown paths", index, [*state.trail, *here], palette.faded(own_colour), 0.7)
    if seen.height_m > builder.floor_m:
        builder.line("altitude", index, [*here, *points_at(position, 0.0)], colour, 0.7)
    outer_radius_m = size_m
    for role, (scale, ring_colour) in _RINGS.items():
        if role in held:
            outer_radius_m = scale * size_m
            builder.line(
                role, index, symbols.ring(position, top_m, outer_radius_m), ring_colour, 1.5
            )
    # The plan is drawn even if the planner has died, because the pilot flies it to the end.
    if plan is not None:
        ahead = points_at(scene.path_ahead(plan, now), robot.altitude_m + 2 * builder.floor_m)
        builder.line("planned paths", index, ahead, own_colour, 2.0)
    if alive:
        outline = field_of_view(seen.pose, robot.sensor, 48, scene.mission.arena)
        footprint = symbols.fan(position, outline, builder.floor_m)
        builder.triangles("fields of view", index, footprint, colour, 0.25)
    text = f"{robot.name} ({', '.join(held)})" if held else robot.name
    return Label(
        "names",
        index,
        text,
        palette.text_colour(colour),
        builder.opacity,
        _LABEL_PX,
        (position[0], position[1], top_m),
        outer_radius_m,
    )


def _link_ends(scene: Scene, in_touch: dict[str, SeenPose]) -> list[Point]:
    ends = {name: points_at(seen.pose[:2], seen.height_m)[0] for name, seen in in_touch.items()}
    return [ends[end] for link in scene.links(in_touch) for end in link]
