"""A run as tables, and back. The columns are part of the saved format."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.record import Planning, Run, TrackLog
from resilient_planner.simulation.scan_log import UNNAMED, ScanLog
from resilient_planner.simulation.track_scores import all_tracks

TABLES = ("robots", "targets", "plannings", "plans")
LATER_TABLES = ("tracks", "scans")
"""Release 0.1 saved neither."""

_POSE = ["x", "y", "heading"]
_STATE = ["x", "y", "vx", "vy"]
_ESTIMATE = ["estimate_x", "estimate_y"]
_COVARIANCE = ["cov_xx", "cov_xy", "cov_yx", "cov_yy"]
_DETECTION = ["value_1", "value_2", "weight", "age"]
_NAME_LISTS = ["leaders", "bait", "attacked", "missed", "unfinished"]
_SCORES: dict[str, Any] = {
    "gain": float,
    "worst_case_gain": float,
    "rounds": int,
    "bytes_sent": int,
}


def to_tables(run: Run) -> dict[str, pd.DataFrame]:
    robots = _each_step(run, "robot", [robot.name for robot in run.scenario.robots])
    robots[_POSE] = run.robot_poses.reshape(-1, 3)
    robots["alive"] = run.alive.ravel()
    robots["attacked"] = run.attacked.ravel()
    if run.closest_m is not None and run.held_s is not None and run.safety_stops is not None:
        robots["held"] = run.held_s.ravel()
        robots["safety_stops"] = run.safety_stops.ravel()
        robots["closest_approach"] = run.closest_m.repeat(len(run.scenario.robots))

    targets = _each_step(run, "target", [target.name for target in run.scenario.targets])
    targets[_STATE] = run.target_states.reshape(-1, 4)
    targets[_ESTIMATE] = run.estimated_positions.reshape(-1, 2)
    targets[_COVARIANCE] = run.position_covariances.reshape(-1, 4)
    targets["squared_error"] = run.squared_errors.ravel()
    targets["entropy"] = run.entropies.ravel()

    plannings = pd.DataFrame(
        [
            (
                planning.step,
                *(getattr(planning, score) for score in _SCORES),
                *(json.dumps(list(getattr(planning, role))) for role in _NAME_LISTS),
            )
            for planning in run.plannings
        ],
        columns=["step", *_SCORES, *_NAME_LISTS],
    )
    plans = pd.DataFrame(
        [
            (index, planning.step, plan.robot, *plan.start, str([int(c) for c in plan.choices]))
            for index, planning in enumerate(run.plannings)
            for plan in planning.plans
        ],
        columns=["planning", "step", "robot", *_POSE, "choices"],
    )
    tables = {"robots": robots, "targets": targets, "plannings": plannings, "plans": plans}
    tables["tracks"] = _tracks_table(run)
    if run.scans is not None:
        tables["scans"] = _scans_table(run.scenario, run.scans)
    return tables


def _tracks_table(run: Run) -> pd.DataFrame:
    log = all_tracks(run)
    times_s = log.steps * run.scenario.step
    table = pd.DataFrame({"step": log.steps, "time": times_s, "track": log.names})
    table[["x", "y"]] = log.positions
    table[_COVARIANCE] = log.covariances.reshape(-1, 4)
    table["existence"] = log.existence
    return table


def _scans_table(scenario: Scenario, log: ScanLog) -> pd.DataFrame:
    """A row for each detection, and one without values for each empty scan."""
    is_empty = log.has_scan
    is_empty[log.steps, log.robots] = False
    steps, robots = np.hstack([[log.steps, log.robots], np.nonzero(is_empty)])
    targets, numbers = np.full(len(steps), UNNAMED), np.full((len(steps), 4), np.nan)
    targets[: len(log.steps)] = log.targets
    numbers[: len(log.steps)] = np.column_stack([log.values, log.weights, log.ages_s])
    names = np.array([robot.name for robot in scenario.robots], dtype=object)
    table = pd.DataFrame({"step": steps, "time": steps * scenario.step, "robot": names[robots]})
    table[_POSE] = log.poses[steps, robots]
    table["target"] = np.array([*filter(None, scenario.labels()), ""], dtype=object)[targets]
    table[_DETECTION] = numbers
    return table.iloc[np.lexsort((robots, steps))].reset_index(drop=True)


def from_tables(
    tables: Mapping[str, pd.DataFrame], scenario: Scenario, planner: str, seed: int, steps: int
) -> Run:
    """From tables of text. Raises KeyError or ValueError if they do not fit the scenario."""
    robots, targets = tables["robots"], tables["targets"]
    per_robot, per_target = (steps + 1, len(scenario.robots)), (steps + 1, len(scenario.targets))

    def of_targets(columns: str | list[str], *shape: int) -> FloatArray:
        return _numbers(targets[columns]).reshape(*per_target, *shape)

    safety: dict[str, Any] = {}
    if "held" in robots:
        safety = {
            "closest_m": _numbers(robots["closest_approach"]).reshape(per_robot)[:, 0],
            "held_s": _numbers(robots["held"]).reshape(per_robot),
            "safety_stops": _numbers(robots["safety_stops"]).astype(int).reshape(per_robot),
        }
    return Run(
        scenario=scenario,
        planner=planner,
        seed=seed,
        robot_poses=_numbers(robots[_POSE]).reshape(*per_robot, 3),
        alive=np.array(robots["alive"] == "True").reshape(per_robot),
        attacked=np.array(robots["attacked"] == "True").reshape(per_robot),
        target_states=of_targets(_STATE, 4),
        estimated_positions=of_targets(_ESTIMATE, 2),
        position_covariances=of_targets(_COVARIANCE, 2, 2),
        squared_errors=of_targets("squared_error"),
        entropies=of_targets("entropy"),
        plannings=_plannings(tables["plannings"], tables["plans"]),
        found_tracks=_found_tracks(tables["tracks"], scenario) if "tracks" in tables else None,
        scans=_scans(tables["scans"], scenario, steps) if "scans" in tables else None,
        **safety,
    )


def _found_tracks(table: pd.DataFrame, scenario: Scenario) -> TrackLog | None:
    table = table[~table["track"].isin(scenario.labels())]
    if table.empty:
        return None
    return TrackLog(
        _numbers(table["step"]).astype(np.int64),
        table["track"].to_numpy(object),
        _numbers(table[["x", "y"]]),
        _numbers(table[_COVARIANCE]).reshape(-1, 2, 2),
        _numbers(table["existence"]),
    )


def _scans(table: pd.DataFrame, scenario: Scenario, last_step: int) -> ScanLog:
    robot_index = {robot.name: index for index, robot in enumerate(scenario.robots)}
    target_index = {name: index for index, name in enumerate(filter(None, scenario.labels()))}
    target_index[""] = UNNAMED
    steps = _numbers(table["step"]).astype(np.int64)
    robots = np.array([robot_index[name] for name in table["robot"]], dtype=np.int64)
    targets = np.array([target_index[name] for name in table["target"]], dtype=np.int64)
    poses = np.full((last_step + 1, len(robot_index), 3), np.nan)
    poses[steps, robots] = _numbers(table[_POSE])
    numbers = _numbers(table[_DETECTION])
    rows = np.isfinite(numbers[:, 2])
    return ScanLog(
        poses, steps[rows], robots[rows], targets[rows], numbers[rows, :2], *numbers[rows, 2:].T
    )


def _each_step(run: Run, column: str, names: Sequence[str]) -> pd.DataFrame:
    steps = np.arange(len(run.robot_poses)).repeat(len(names))
    labels = list(names) * len(run.robot_poses)
    return pd.DataFrame({"step": steps, "time": steps * run.scenario.step, column: labels})


def _numbers(columns: Any) -> FloatArray:
    # NumPy sums in memory order, so only the simulator's order repeats its figures exactly.
    return np.array(columns.to_numpy(float), order="C")


def _plannings(plannings: pd.DataFrame, plans: pd.DataFrame) -> tuple[Planning, ...]:
    plans_of: dict[int, list[Plan]] = {index: [] for index in range(len(plannings))}
    for row in plans.to_dict("records"):
        start = (float(row["x"]), float(row["y"]), float(row["heading"]))
        choices = tuple(json.loads(row["choices"]))
        plans_of[int(row["planning"])].append(Plan(row["robot"], start, choices))
    readers: dict[str, Any] = dict.fromkeys(_NAME_LISTS, lambda text: tuple(json.loads(text)))
    readers |= _SCORES
    if "unfinished" not in plannings:
        del readers["unfinished"]  # Release 0.1 did not save it.
    return tuple(
        Planning(
            step=int(row["step"]),
            plans=tuple(plans_of[index]),
            **{column: read(row[column]) for column, read in readers.items()},
        )
        for index, row in enumerate(plannings.to_dict("records"))
    )
