"""The arena seen from above at one step of a run."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch, Polygon
from matplotlib.transforms import Affine2D

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.report import shapes, style
from resilient_planner.report.false_alarms import SHOWN_STEPS, false_alarms, recent
from resilient_planner.report.map_names import MapNames, name_placement
from resilient_planner.report.placement import Placement
from resilient_planner.simulation.record import Planning, Run, TrackLog

_TRAIL_STEPS = 50
_MOST_NAMES = 12
_ARROWHEAD = [(1.0, 0.0), (-0.8, 0.7), (-0.4, 0.0), (-0.8, -0.7), (1.0, 0.0)]
_OVER_THE_EDGE: dict[str, Any] = {"clip_on": False, "in_layout": False}
_TARGET: dict[str, Any] = {"marker": "o", "markersize": 3.5, "color": style.INK}
_ESTIMATE: dict[str, Any] = {"marker": "+", "markersize": 8, "color": style.ESTIMATE}
_FALSE_ALARM: dict[str, Any] = {"marker": "D", "ms": 4, "mfc": "none", "color": style.FALSE_ALARM}
_BAIT: dict[str, Any] = {"marker": "o", "mfc": "none", "mew": 1.8, "color": style.BAIT}


def draw_map(
    axes: Axes, run: Run, step: int, placement: Placement | None = None
) -> list[Line2D | Patch]:
    """Return the entries of the map's legend."""
    mission = run.scenario.mission()
    planning = next((each for each in reversed(run.plannings) if each.step <= step), None)
    _draw_arena(axes, mission.arena)
    _draw_targets(axes, run, step)
    if alarms := false_alarms(run, mission, range(max(step - SHOWN_STEPS + 1, 0), step + 1)):
        axes.plot(*recent(alarms, step).T, **_FALSE_ALARM, linestyle="none", zorder=5)
    for index in range(len(mission.robots)):
        _draw_robot(axes, run, mission, index, step, planning)
    _draw_names(MapNames(axes, placement or name_placement()), run, mission, step)
    return _legend(mission.arena, any_down=not run.alive.all(), has_false_alarms=bool(alarms))


def map_title(run: Run, step: int) -> str:
    scenario = run.scenario
    return (
        f"{run.planner}: {_count(len(scenario.robots), 'robot')}, "
        f"{_count(len(scenario.targets), 'target')}, α = {scenario.attacks}, "
        f"at {step * scenario.step:g} s"
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _draw_arena(axes: Axes, arena: Arena) -> None:
    for corners in shapes.obstacle_outlines(arena):
        axes.add_patch(Polygon(corners, color=style.OBSTACLE, linewidth=0, zorder=2))
    if arena.map is not None:
        x, y, yaw = arena.map.origin
        height, width = np.array(arena.map.blocked.shape) * arena.map.resolution_m
        axes.imshow(
            arena.map.blocked,
            cmap=ListedColormap([to_rgba(style.OBSTACLE, 0), to_rgba(style.OBSTACLE)]),
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(0, width, 0, height),
            transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
            zorder=2,
        )
    axes.set(xlim=arena.x, ylim=arena.y, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.set_facecolor(style.FLOOR)
    axes.spines[:].set_visible(True)
    axes.grid(False)


def _draw_targets(axes: Axes, run: Run, step: int) -> None:
    for index, target in enumerate(run.scenario.targets):
        path = run.target_states[: step + 1, index, :2]
        if not np.isfinite(path[-1]).all():
            continue
        _draw_trail(axes, path[np.isfinite(path[:, 0])], style.INK, width=0.8)
        estimate = run.estimated_positions[step, index]
        if target.is_listed and _draw_estimate(
            axes, estimate, run.position_covariances[step, index]
        ):
            axes.plot(*np.transpose([path[-1], estimate]), color=style.ESTIMATE, lw=0.6, zorder=4)
        axes.plot(*path[-1], **_TARGET, zorder=6)
    found = (run.found_tracks or TrackLog.empty()).at(step)
    for position, covariance in zip(found.positions, found.covariances, strict=True):
        _draw_estimate(axes, position, covariance)


def _draw_estimate(axes: Axes, mean: FloatArray, covariance: FloatArray) -> bool:
    """Returns whether there was anything to draw."""
    if not (np.isfinite(mean).all() and np.isfinite(covariance).all()):
        return False
    outline = shapes.covariance_ellipse(mean, covariance)
    # Lost targets' ellipses would tint the whole map, so the fill fades with size.
    share = float(np.ptp(outline, axis=0).max() / np.ptp(axes.get_xlim()))
    fill = to_rgba(style.ESTIMATE, 0.22 * max(1 - 2.2 * share, 0.0))
    axes.add_patch(Polygon(outline, fc=fill, ec=style.ESTIMATE, lw=0.9, zorder=4))
    axes.plot(*mean, **_ESTIMATE, zorder=5)
    return True


def _draw_robot(
    axes: Axes, run: Run, mission: Mission, index: int, step: int, planning: Planning | None
) -> None:
    robot, (x, y, heading) = mission.robots[index], run.robot_poses[step, index]
    own_colour, alive = style.robot_colour(index), run.alive[step, index]
    colour = style.ATTACKED if run.attacked[step, index] else own_colour
    _draw_trail(axes, run.robot_poses[: step + 1, index, :2], own_colour, width=1.4)
    if alive:
        view = shapes.field_of_view((x, y, heading), robot.sensor, 240, mission.arena)
        axes.add_patch(Polygon(view, fc=to_rgba(colour, 0.14), ec=to_rgba(colour, 0.5), lw=0.6))
    if alive and planning is not None:
        for plan in planning.plans:
            if plan.robot == robot.name:
                ahead = plan.poses(mission)[step - planning.step :, :2]
                axes.plot(*ahead.T, color=colour, linewidth=1.1, dashes=(2, 1.5), zorder=3)
        if robot.name in planning.bait:
            axes.plot(x, y, **_BAIT, markersize=19, zorder=7, **_OVER_THE_EDGE)
    axes.plot(x, y, **_robot_marker(heading, colour if alive else None), zorder=8, **_OVER_THE_EDGE)


def _draw_trail(axes: Axes, path: FloatArray, colour: str, width: float) -> None:
    """The whole path faintly, and its recent part fading in."""
    opacity = min(max(30 / len(path), 0.07), 0.25)
    axes.plot(*path.T, color=colour, alpha=opacity, linewidth=0.6, zorder=1)
    recent = path[-_TRAIL_STEPS - 1 :]
    segments = list(np.stack([recent[:-1], recent[1:]], axis=1))
    fading = [to_rgba(colour, alpha) for alpha in np.linspace(0.85, 0.05, len(segments))[::-1]]
    axes.add_collection(LineCollection(segments, colors=fading, linewidths=width, zorder=3))


def _robot_marker(heading_rad: float, colour: str | None) -> dict[str, Any]:
    """A robot that is down has no colour."""
    return {
        "marker": MarkerStyle(_ARROWHEAD, transform=Affine2D().rotate(heading_rad)),  # type: ignore[arg-type]
        "markersize": 14,
        "markerfacecolor": colour or "white",
        "markeredgecolor": "white" if colour else style.MUTED,
        "markeredgewidth": 0.8,
    }


def _draw_names(names: MapNames, run: Run, mission: Mission, step: int) -> None:
    if len(mission.robots) <= _MOST_NAMES:
        for index, robot in enumerate(mission.robots):
            colour = style.ATTACKED if run.attacked[step, index] else style.robot_colour(index)
            names.add(robot.name, run.robot_poses[step, index, :2], 10, colour)
    present = np.flatnonzero(np.isfinite(run.target_states[step, :, 0])).tolist()
    for index in present if len(present) <= _MOST_NAMES else ():
        name = run.scenario.targets[index].name
        names.add(name, run.target_states[step, index, :2], 3, style.MUTED)


def _legend(arena: Arena, any_down: bool, has_false_alarms: bool) -> list[Line2D | Patch]:
    def symbol(label: str, **looks: Any) -> Line2D:
        return Line2D([], [], linestyle="none", label=label, **looks)

    robot, up = style.robot_colour(0), math.pi / 4
    entries: list[Line2D | Patch] = [
        symbol("robot", **_robot_marker(up, robot)),
        symbol("attacked", **_robot_marker(up, style.ATTACKED)),
        *([symbol("down", **_robot_marker(up, None))] if any_down else []),
        symbol("bait", **_BAIT, markersize=11),
        Patch(fc=to_rgba(robot, 0.14), ec=to_rgba(robot, 0.5), label="field of view"),
        Line2D([], [], color=robot, linewidth=1.4, label="flown"),
        Line2D([], [], color=robot, linewidth=1.1, dashes=(2, 1.5), label="planned"),
        symbol("target", **_TARGET),
        symbol("estimate, 95% ellipse", **_ESTIMATE),
        *([symbol("false alarm", **_FALSE_ALARM)] if has_false_alarms else []),
    ]
    if arena.has_obstacles:
        entries.append(Patch(color=style.OBSTACLE, label="obstacle"))
    return entries
