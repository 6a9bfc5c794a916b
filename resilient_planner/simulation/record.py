"""What happened in one trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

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
