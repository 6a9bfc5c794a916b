"""One run, packed small for the HTML page. assets/replay.js unpacks it."""

import base64
import io
import json
import zlib
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from resilient_planner.experiments.sweep.results import TrialResult
from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.report import shapes, style
from resilient_planner.report.false_alarms import false_alarms
from resilient_planner.simulation.record import Planning, Run, TrackLog

# Finer than a pixel of any screen.
_UNITS_ACROSS_THE_ARENA = 5000
_ANGLE_UNIT_RAD = 0.01
_CURVE_UNIT = 0.001


def pack_replay(run: Run, mission: Mission) -> str:
    """Base64 of deflated JSON, in which each series over time is a list of whole differences."""
    unit_m = float(max(np.ptp(mission.arena.x), np.ptp(mission.arena.y))) / _UNITS_ACROSS_THE_ARENA
    result = TrialResult.of(run)
    with np.errstate(invalid="ignore"):
        ellipses = shapes.ellipse_axes(run.position_covariances)
    known = np.isfinite(np.concatenate([run.estimated_positions, ellipses], axis=-1)).all(axis=-1)
    robots = [
        {
            **robot_looks(robot, index),
            **_path(run.robot_poses[:, index], unit_m),
            "heading": _series(run.robot_poses[:, index, 2], _ANGLE_UNIT_RAD),
            "alive": _series(run.alive[:, index], 1),
            "attacked": _series(run.attacked[:, index], 1),
        }
        for index, robot in enumerate(mission.robots)
    ]
    targets = [
        {
            "name": target.name,
            **_path(run.target_states[:, index], unit_m),
            "present": _series(np.isfinite(run.target_states[:, index, 0]), 1),
            "known": _series(known[:, index] & target.is_listed, 1),
            "error": _path(
                run.estimated_positions[:, index] - run.target_states[:, index, :2], unit_m
            ),
            "major": _series(ellipses[:, index, 0], unit_m),
            "minor": _series(ellipses[:, index, 1], unit_m),
            "direction": _series(ellipses[:, index, 2], _ANGLE_UNIT_RAD),
        }
        for index, target in enumerate(run.scenario.targets)
    ]
    document = {
        "steps": len(run.robot_poses) - 1,
        "stepSeconds": mission.step_s,
        "robots": robots,
        "targets": targets,
        "tracks": _found_tracks(run, unit_m),
        "falseAlarms": _false_alarms(run, mission, unit_m),
        "plannings": [_planning(planning, mission, unit_m) for planning in run.plannings],
        "scored": _series(np.isfinite(result.rmse_curve), 1),
        "rmse": _series(result.rmse_curve, min(_CURVE_UNIT, unit_m / 10)),
        "entropy": _series(result.entropy_curve, _CURVE_UNIT),
    }
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def robot_looks(robot: Robot, index: int) -> dict[str, Any]:
    return {
        "name": robot.name,
        "colour": style.robot_colour(index),
        "range": robot.sensor.range_m,
        "fov": robot.sensor.fov_rad,
        "radius": robot.radius_m,
    }


def pack_arena(arena: Arena) -> str:
    """JSON, apart from the replay because many runs share an arena and a map can be large."""
    document: dict[str, Any] = {
        "x": arena.x,
        "y": arena.y,
        "shapes": [corners.round(4).tolist() for corners in shapes.obstacle_outlines(arena)],
        "map": None,
    }
    if arena.map is not None:
        image = Image.fromarray(arena.map.blocked.astype(np.uint8))
        image.putpalette([0, 0, 0, *ImageColor.getrgb(style.OBSTACLE)])
        png = io.BytesIO()
        image.save(png, "png", transparency=0, bits=1)
        document["map"] = {
            "origin": arena.map.origin,
            "resolution": arena.map.resolution_m,
            "png": base64.b64encode(png.getvalue()).decode(),
        }
    return json.dumps(document)


def _found_tracks(run: Run, unit_m: float) -> list[dict[str, Any]]:
    """Each with the steps at which it was held."""
    log, tracks = run.found_tracks or TrackLog.empty(), []
    for name in dict.fromkeys(log.names):
        rows = log.names == name
        ellipses = shapes.ellipse_axes(log.covariances[rows])
        tracks.append(
            {
                "name": name,
                "steps": _series(log.steps[rows], 1),
                **_path(log.positions[rows], unit_m),
                "major": _series(ellipses[:, 0], unit_m),
                "minor": _series(ellipses[:, 1], unit_m),
                "direction": _series(ellipses[:, 2], _ANGLE_UNIT_RAD),
            }
        )
    return tracks


def _false_alarms(run: Run, mission: Mission, unit_m: float) -> dict[str, Any]:
    by_step = false_alarms(run, mission, range(len(run.robot_poses)))
    steps = [step for step, points in by_step.items() for _ in points]
    points = np.concatenate([np.empty((0, 2)), *by_step.values()])
    return {"steps": _series(steps, 1), **_path(points, unit_m)}


def _planning(planning: Planning, mission: Mission, unit_m: float) -> dict[str, Any]:
    return {
        "step": int(planning.step),
        "plans": [
            {"robot": plan.robot, **_path(plan.poses(mission), unit_m)} for plan in planning.plans
        ],
        "leaders": planning.leaders,
        "bait": planning.bait,
        "missed": planning.missed,
        "gain": f"{planning.gain:.2f}",
        "worstCaseGain": f"{planning.worst_case_gain:.2f}",
    }


def _path(points: FloatArray, unit_m: float) -> dict[str, Any]:
    return {"x": _series(points[:, 0], unit_m), "y": _series(points[:, 1], unit_m)}


def _series(values: Any, unit: float) -> dict[str, Any]:
    finite = np.nan_to_num(np.asarray(values, dtype=float), posinf=0.0, neginf=0.0)
    whole = np.rint(np.clip(finite / unit, -1e15, 1e15)).astype(np.int64)
    return {"unit": unit, "differences": np.diff(whole, prepend=0).tolist()}
