"""One frame of the live page, as JSON for report/assets/live.js."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from resilient_planner.report import shapes
from resilient_planner.report.replay import robot_looks
from resilient_planner.viewing.marker import Point
from resilient_planner.viewing.scene import Estimate, Moment, Scene, SeenPose, is_drawable

_TRAIL_POINTS = 50


@dataclass
class Reports:
    """What the nodes say of themselves."""

    stage: str = ""
    states: dict[str, str] = field(default_factory=dict)
    """Each pilot's."""
    warnings: list[str] = field(default_factory=list)


def live_frame(scene: Scene, now: Moment, step: int | None, reports: Reports) -> bytes:
    """`step` is None between missions."""
    robots = [_robot(scene, index, now, reports) for index in range(len(scene.robots))]
    in_touch = [each["name"] for each in robots if each["alive"] and not each["jammed"]]
    # Before a mission, the mission node says who is not ready.
    silent = [each["name"] for each in robots if not each["alive"] and step is not None]
    warnings = reports.warnings + [f"{name}: its planner is silent" for name in silent]
    document = {
        "step": step,
        "stepSeconds": scene.mission.step_s,
        "stage": reports.stage,
        "robots": robots,
        "targets": _targets(scene, now),
        "tracks": [
            {"name": name, "ellipse": ellipse}
            for name, ellipse in _ellipses(scene.found(now)).items()
        ],
        "falseAlarms": scene.false_alarms(now).round(3).tolist(),
        "links": scene.links(in_touch),
        "warnings": list(dict.fromkeys(warnings)),
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def _robot(scene: Scene, index: int, now: Moment, reports: Reports) -> dict[str, Any]:
    robot = scene.mission.robots[index]
    state = scene.robots[robot.name]
    alive, plan, seen = state.is_alive(now), state.plan_at(now.ros_s), state.seen_pose
    return {
        **robot_looks(robot, index),
        "path": _path(state.trail, seen, now),
        "heading": seen.pose[2] if seen else 0.0,
        "plan": scene.path_ahead(plan, now).round(3).tolist() if plan else [],
        "state": reports.states.get(robot.name, ""),
        "alive": alive,
        "leader": alive and state.leads,
        "bait": alive and plan is not None and plan.bait,
        "jammed": alive and state.jammed,
        "attacked": scene.is_attacked(robot.name, now.ros_s),
    }


def _ellipses(estimate: Estimate | None) -> dict[str, list[float]]:
    ellipses = {}
    if estimate:
        for name, mean, covariance in zip(*estimate, strict=True):
            if is_drawable([*mean, *covariance.flat]):
                ellipses[name] = [*mean.tolist(), *shapes.ellipse_axes(covariance).tolist()]
    return ellipses


def _targets(scene: Scene, now: Moment) -> list[dict[str, Any]]:
    ellipses = _ellipses(scene.estimate(now))
    return [
        {
            "name": name,
            "path": _path(scene.target_trails[name], scene.targets.get(name), now),
            "ellipse": ellipses.get(name),
        }
        for name in scene.target_names
    ]


def _path(trail: Iterable[Point], seen: SeenPose | None, now: Moment) -> list[list[float]]:
    """The recent past and then the present position. Empty once the poses have stopped."""
    if seen is None or not seen.opacity(now):
        return []
    points = [*list(trail)[-_TRAIL_POINTS:], seen.pose]
    return [[round(point[0], 3), round(point[1], 3)] for point in points]
