"""What happened in one trial."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.scan_log import ScanLog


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
    unfinished: tuple[str, ...] = ()
    """Robots that fly their solo plans because they never got to plan against their neighbours."""


class TrackLog(NamedTuple):
    """A row for each step and track, in the order of steps."""

    steps: NDArray[np.int64]
    names: NDArray[np.object_]
    positions: FloatArray
    """(N, 2)"""
    covariances: FloatArray
    """(N, 2, 2)"""
    existence: FloatArray

    @classmethod
    def empty(cls) -> "TrackLog":
        steps, names = np.empty(0, dtype=np.int64), np.empty(0, dtype=object)
        return cls(steps, names, np.empty((0, 2)), np.empty((0, 2, 2)), np.empty(0))

    def at(self, step: int) -> "TrackLog":
        rows = slice(*np.searchsorted(self.steps, [step, step + 1]))
        return TrackLog._make([column[rows] for column in self])


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays cover steps 0 to S, for n robots and M targets in the scenario's order.

    An unlisted target's truth is NaN while it is absent. Its estimate and errors are those of the
    found track that GOSPA pairs it with, and NaN while there is none.
    """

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
    found_tracks: TrackLog | None = None
    """The confirmed tracks of unlisted targets, as the robot of `estimated_positions` believes."""
    scans: ScanLog | None = None

    @property
    def unfinished_rounds(self) -> int:
        return sum(bool(planning.unfinished) for planning in self.plannings)

    @property
    def missed_plans(self) -> int:
        return sum(len(planning.missed) for planning in self.plannings)


def mean_over(run: Run, values: FloatArray, axis: int | None) -> FloatArray:
    """A mean of (steps, M) values that leaves out unlisted targets while they have no track."""
    counts = np.isfinite(values) | np.array([t.is_listed for t in run.scenario.targets], dtype=bool)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(counts, values, 0.0).sum(axis) / counts.sum(axis))


def error_summary(runs: Sequence[Run]) -> dict[str, float]:
    """`mean_rmse`, `peak_rmse` and `mean_entropy`. Step 0 is the prior and does not count.

    Each is NaN if no target of some run ever had an estimate.
    """
    means, peaks = [], []
    for run in runs:
        squared = run.squared_errors[1:]
        means.append(mean_over(run, np.sqrt(mean_over(run, squared, 0))[None], None))
        peaks.append(np.sqrt(np.fmax.reduce(mean_over(run, squared, 1))))
    return {
        "mean_rmse": float(np.mean(means)),
        "peak_rmse": float(np.max(peaks)),
        "mean_entropy": float(np.mean([mean_over(run, run.entropies[1:], None) for run in runs])),
    }


def finite_or_none(figures: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON, which has no NaN."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in figures.items()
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
