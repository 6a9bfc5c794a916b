"""The paper's simulation study: its nine rows, its figures, and layouts to rerun them on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from resilient_planner.experiments.sweep.results import BUILT_IN_PLANNERS
from resilient_planner.experiments.sweep.trials import TrialSpec
from resilient_planner.scenario.loading import EXAMPLES, load_scenario
from resilient_planner.scenario.schema import Scenario

EDGE_MARGIN_M = 4.0


@dataclass(frozen=True)
class Row:
    """A row of Table I. Each of the paper's figures is (non-resilient, resilient), in metres."""

    robots: int
    targets: int
    attacks: int
    paper_mean_rmse: tuple[float, float]
    paper_peak_rmse: tuple[float, float]

    @property
    def settings(self) -> dict[str, int]:
        return {"robots": self.robots, "targets": self.targets, "attacks": self.attacks}


ROWS = (
    Row(5, 10, 1, (0.28, 0.19), (9.62, 2.09)),
    Row(5, 10, 2, (1.47, 0.68), (26.07, 15.71)),
    Row(5, 10, 4, (10.67, 4.9), (225.47, 103.82)),
    Row(10, 5, 2, (0.35, 0.14), (57.65, 1.87)),
    Row(10, 5, 4, (0.39, 0.28), (6.66, 3.17)),
    Row(10, 5, 6, (2.07, 0.65), (93.27, 15.63)),
    Row(10, 10, 2, (0.13, 0.08), (1.4, 1.32)),
    Row(10, 10, 4, (0.24, 0.23), (4.19, 2.66)),
    Row(10, 10, 6, (4.39, 1.2), (69.77, 26.4)),
)


def study_trials(
    trials: int,
    steps: int,
    first_seed: int,
    planners: Sequence[str] = BUILT_IN_PLANNERS,
    never_attacked: bool = False,
    **changes: Any,
) -> list[TrialSpec]:
    """Every row with every planner. Each seed has its own layout, which the planners share."""
    scenario_of = _survivors_alone if never_attacked else layout
    return [
        TrialSpec(row.settings, scenario, planner, seed, steps)
        for seed in range(first_seed, first_seed + trials)
        for row in ROWS
        for scenario in [scenario_of(row, seed, **changes)]
        for planner in planners
    ]


def _survivors_alone(row: Row, seed: int, **changes: Any) -> Scenario:
    """The first n − α robots of the layout, and no attack."""
    scenario = layout(row, seed, **changes)
    return scenario.with_changes(robots=scenario.robots[: row.robots - row.attacks], attacks=0)


def layout(row: Row, seed: int, **changes: Any) -> Scenario:
    """The example `paper` with this row's team, placed at random, and with `changes` to its keys.

    Rows that differ only in their attacks share a seed's layout.
    """
    paper = _paper()
    random = np.random.default_rng([seed, row.robots, row.targets])
    low, high = np.transpose([paper.arena.x, paper.arena.y])
    places = random.uniform(
        low + EDGE_MARGIN_M, high - EDGE_MARGIN_M, (row.robots + row.targets, 2)
    )
    headings = random.uniform(-math.pi, math.pi, row.robots)
    starts = np.column_stack([places[: row.robots], headings]).round(2).tolist()
    positions = places[row.robots :].round(2).tolist()
    robot = paper.robots[0].model_dump(exclude_unset=True)
    target = paper.targets[0].model_dump(exclude_unset=True)
    return paper.with_changes(
        robots=[robot | {"name": f"r{i}", "start": start} for i, start in enumerate(starts, 1)],
        targets=[target | {"name": f"t{i}", "position": xy} for i, xy in enumerate(positions, 1)],
        attacks=row.attacks,
        seed=seed,
        **changes,
    )


@cache
def _paper() -> Scenario:
    return load_scenario(EXAMPLES / "paper.yaml")
