"""What happened in one trial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.schema import Scenario


@dataclass(frozen=True)
class Planning:
    """The plans that came into force at one step, and the attack on them."""

    step: int
    plans: tuple[Plan, ...]
    """One per robot that had a plan."""
    leaders: tuple[str, ...]
    """One per connected group."""
    bait: tuple[str, ...]
    attacked: tuple[str, ...]
    gain: float
    worst_case_gain: float
    rounds: int
    bytes_sent: int
    """By the whole team since the previous planning, relays and repeats included."""
    missed: tuple[str, ...]
    """Live robots that had no legal plan."""


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays cover steps 0 to S, for n robots and M targets in the scenario's order."""

    scenario: Scenario
    planner: str
    seed: int
    robot_poses: FloatArray
    """(S + 1, n, 3)"""
    alive: BoolArray
    """(S + 1, n): false while a robot is crashed or frozen."""
    attacked: BoolArray
    """(S + 1, n)"""
    target_states: FloatArray
    """(S + 1, M, 4): the truth."""
    estimated_positions: FloatArray
    """(S + 1, M, 2), as the first live robot that is not attacked believes."""
    position_covariances: FloatArray
    """(S + 1, M, 2, 2), likewise."""
    squared_errors: FloatArray
    """(S + 1, M) in m², averaged over the robots whose estimates count."""
    entropies: FloatArray
    """(S + 1, M) in nats, averaged likewise."""
    plannings: tuple[Planning, ...]
    closest_m: FloatArray | None = None
    """(S + 1,): the least distance between two robots' centres since the step before."""
    held_s: FloatArray | None = None
    """(S + 1, n): the time since the step before in which a live robot followed no plan."""
    safety_stops: NDArray[np.int_] | None = None
    """(S + 1, n): how often its pilot stopped it in that time. Release 0.1 saved none of these."""

    @property
    def missed_plans(self) -> int:
        return sum(len(planning.missed) for planning in self.plannings)


def error_summary(runs: Sequence[Run]) -> dict[str, float]:
    """`mean_rmse`, `peak_rmse` and `mean_entropy`. Step 0 is the prior and does not count."""
    squared = [run.squared_errors[1:] for run in runs]
    return {
        "mean_rmse": float(np.mean([np.sqrt(errors.mean(axis=0)).mean() for errors in squared])),
        "peak_rmse": float(max(np.sqrt(errors.mean(axis=1)).max() for errors in squared)),
        "mean_entropy": float(np.mean([run.entropies[1:].mean() for run in runs])),
    }


def safety_summary(runs: Sequence[Run]) -> dict[str, Any]:
    """The least `closest_approach`, the sum of `safety_stops`, and the means of the other two.

    A figure is None if a run lacks it, and `closest_approach` also for a lone robot.
    """
    closest = [run.closest_m for run in runs if run.closest_m is not None]
    stops = [run.safety_stops for run in runs if run.safety_stops is not None]
    held = [run.held_s.sum(axis=0) for run in runs if run.held_s is not None]
    is_known = len(closest) == len(stops) == len(held) == len(runs)
    closest_m = min(float(each.min()) for each in closest) if is_known else math.inf
    names = [robot.name for robot in runs[0].scenario.robots]
    return {
        "closest_approach": closest_m if math.isfinite(closest_m) else None,
        "safety_stops": sum(int(each.sum()) for each in stops) if is_known else None,
        "held_seconds": dict(zip(names, np.mean(held, axis=0).round(3).tolist(), strict=True))
        if is_known
        else None,
        "attacked_share": float(np.mean([_attacked_share(run) for run in runs])),
    }


def _attacked_share(run: Run) -> float:
    return float(run.attacked[1:].any(axis=1).sum() / max(len(run.attacked) - 1, 1))
