"""A run as four tables, and back. The columns are part of the saved format."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.record import Planning, Run

TABLES = ("robots", "targets", "plannings", "plans")

_POSE = ["x", "y", "heading"]
_STATE = ["x", "y", "vx", "vy"]
_ESTIMATE = ["estimate_x", "estimate_y"]
_COVARIANCE = ["cov_xx", "cov_xy", "cov_yx", "cov_yy"]
_NAME_LISTS = ["leaders", "bait", "attacked", "missed"]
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
    return {"robots": robots, "targets": targets, "plannings": plannings, "plans": plans}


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
        **safety,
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
    return tuple(
        Planning(
            step=int(row["step"]),
            plans=tuple(plans_of[index]),
            **{column: read(row[column]) for column, read in readers.items()},
        )
        for index, row in enumerate(plannings.to_dict("records"))
    )
