"""The public Python interface. Every other module may change from one release to the next."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from resilient_planner.model.errors import InputError
from resilient_planner.model.motion import MOTION_MODELS, MotionModel
from resilient_planner.model.plan import Plan
from resilient_planner.model.registry import Registry
from resilient_planner.model.sensors import SENSORS, Sensor
from resilient_planner.planning.assessment import Score, TeamPlan, plan_from_priors, score_controls
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.exhaustive import best_possible
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.planners import PLANNERS, Planner, opening_draft
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.scenario import loading
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation import record, storage, track_scores, trial
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.storage_tables import to_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Draft",
    "InputError",
    "MotionModel",
    "Offer",
    "Plan",
    "Planner",
    "Run",
    "Scenario",
    "Score",
    "Sensor",
    "TeamPlan",
    "error_summary",
    "figure_of",
    "gain",
    "is_legal",
    "load_run",
    "load_scenario",
    "opening_draft",
    "plan",
    "register_motion_model",
    "register_planner",
    "register_sensor",
    "run_trial",
    "safety_summary",
    "save_run",
    "score",
    "solve_exhaustively",
    "tables_of",
    "track_summary",
]

_A_SCENARIO = "a Scenario, as load_scenario gives"
_A_RUN = "a Run, as run_trial or load_run gives"
_A_PLANNER = "a name, or an object such as MyPlanner()"
_A_PATH = "a name or a path"


def load_scenario(path_or_example: str | Path) -> Scenario:
    """Raises `InputError`, which gives the file, line, key and remedy of each mistake."""
    _require("path_or_example", path_or_example, str | PathLike, _A_PATH)
    return loading.load_scenario(path_or_example)


def plan(
    scenario: Scenario,
    planner: str | Planner | None = None,
    *,
    budget_s: float | None = None,
    threads: int = 1,
) -> TeamPlan:
    """Plan one horizon from the priors. Without a budget the result is repeatable."""
    _require("scenario", scenario, Scenario, _A_SCENARIO)
    _require("planner", planner, str | Planner | None, _A_PLANNER)
    chosen = scenario.planner if planner is None else planner
    return plan_from_priors(scenario.mission(), scenario.starts(), chosen, budget_s, threads)


def score(scenario: Scenario, controls: Mapping[str, ArrayLike]) -> Score:
    """Judge any controls: for some or all of the robots, one pair of numbers for each step."""
    _require("scenario", scenario, Scenario, _A_SCENARIO)
    _require("controls", controls, Mapping, "a dict of each robot's controls")
    return score_controls(scenario.mission(), scenario.starts(), controls)


def solve_exhaustively(scenario: Scenario) -> Score:
    """The plans with the greatest possible worst-case gain, for a tiny scenario."""
    _require("scenario", scenario, Scenario, _A_SCENARIO)
    mission = scenario.mission()
    problem = Problem(mission, prior_outlook(mission))
    return Score(mission, best_possible(problem, scenario.starts(), mission.attacks))


def run_trial(
    scenario: Scenario,
    planner: str | Planner | None = None,
    steps: int | None = None,
    seed: int | None = None,
    on_step: Callable[[], None] | None = None,
) -> Run:
    """Simulate one mission. `planner`, `steps` and `seed` default to the scenario's."""
    _require("scenario", scenario, Scenario, _A_SCENARIO)
    _require("planner", planner, str | Planner | None, _A_PLANNER)
    return trial.run_trial(scenario, planner, steps, seed, on_step)


def save_run(run: Run, directory: str | Path) -> Path:
    """Save to a new or empty folder, wholly or not at all."""
    _require("run", run, Run, _A_RUN)
    _require("directory", directory, str | PathLike, _A_PATH)
    return storage.save_run(run, directory)


def load_run(directory: str | Path) -> Run:
    """The run exactly as it was saved."""
    _require("directory", directory, str | PathLike, _A_PATH)
    return storage.load_run(directory)


def error_summary(runs: Sequence[Run]) -> dict[str, float]:
    """`mean_rmse`, `peak_rmse` and `mean_entropy`. Step 0 is the prior and does not count."""
    return record.error_summary(_listed(runs))


def safety_summary(runs: Sequence[Run]) -> dict[str, Any]:
    """`closest_approach`, `safety_stops`, `held_seconds` and `attacked_share`."""
    return record.safety_summary(_listed(runs))


def track_summary(runs: Sequence[Run]) -> dict[str, Any]:
    """`mean_gospa`, `missed_tracks`, `false_tracks` and `identity_switches`."""
    return track_scores.track_summary(_listed(runs))


def tables_of(run: Run) -> dict[str, pd.DataFrame]:
    """`robots`, `targets`, `plannings`, `plans`, `tracks` and `scans`, as in a saved run."""
    _require("run", run, Run, _A_RUN)
    return to_tables(run)


def figure_of(run: Run, step: int | None = None) -> "Figure":
    """The map at one step, beside the errors and attacks of the whole run."""
    from resilient_planner.report.figures import overview_figure  # Slow to import.

    _require("run", run, Run, _A_RUN)
    return overview_figure(run, step)


def register_planner(name: str, planner: type[Planner]) -> None:
    """Let scenarios and `run_trial` in this process name the planner."""
    _register(PLANNERS, name, planner, Planner)


def register_sensor(name: str, sensor: type[Sensor]) -> None:
    """Let scenarios in this process give the name as a sensor's `kind`."""
    _register(SENSORS, name, sensor, Sensor)


def register_motion_model(name: str, motion_model: type[MotionModel]) -> None:
    """Let scenarios in this process give the name as a robot's `motion`."""
    _register(MOTION_MODELS, name, motion_model, MotionModel)


def _register(registry: Registry[Any], name: str, part: object, base: type) -> None:
    _require("name", name, str, "text")
    # Any other function that builds the part will do, such as a `functools.partial`.
    if not (issubclass(part, base) if isinstance(part, type) else callable(part)):
        raise InputError(f"{name!r} needs a subclass of {base.__name__}, not {_described(part)}")
    registry.register(name, part)


def _listed(runs: Sequence[Run]) -> list[Run]:
    if isinstance(runs, str) or not isinstance(runs, Iterable):
        raise InputError(f"runs must be a list of runs, not {_described(runs)}")
    if not (listed := list(runs)):
        raise InputError("runs is empty")
    for run in listed:
        _require("each of runs", run, Run, _A_RUN)
    return listed


def _require(argument: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{argument} must be {wanted}, not {_described(value)}")


def _described(value: object) -> str:
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if isinstance(value, str | PathLike):
        return f"the name {str(value)!r}"
    return f"an object of type {type(value).__name__}"
