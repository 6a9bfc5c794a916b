"""The public Python interface. Every other module may change from one release to the next."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from resilient_planner.model.errors import InputError
from resilient_planner.model.motion import MOTION_MODELS, MotionModel
from resilient_planner.model.plan import Plan
from resilient_planner.model.sensors import SENSORS, Sensor
from resilient_planner.planning.assessment import Score, TeamPlan, plan_from_priors, score_controls
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.exhaustive import best_possible
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.planners import PLANNERS, Planner, opening_draft
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.record import Run, error_summary
from resilient_planner.simulation.storage import load_run
from resilient_planner.simulation.trial import run_trial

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
    "score",
    "solve_exhaustively",
]


def plan(
    scenario: Scenario,
    planner: str | Planner | None = None,
    *,
    budget_s: float | None = None,
    threads: int = 1,
) -> TeamPlan:
    """Plan one horizon from the priors. Without a budget the result is repeatable."""
    chosen = scenario.planner if planner is None else planner
    return plan_from_priors(scenario.mission(), scenario.starts(), chosen, budget_s, threads)


def score(scenario: Scenario, controls: Mapping[str, ArrayLike]) -> Score:
    """Judge any controls: for some or all of the robots, one pair of numbers for each step."""
    return score_controls(scenario.mission(), scenario.starts(), controls)


def solve_exhaustively(scenario: Scenario) -> Score:
    """The plans with the greatest possible worst-case gain, for a tiny scenario."""
    mission = scenario.mission()
    problem = Problem(mission, prior_outlook(mission))
    return Score(mission, best_possible(problem, scenario.starts(), mission.attacks))


def register_planner(name: str, planner: type[Planner]) -> None:
    """Let scenarios and `run_trial` in this process name the planner."""
    PLANNERS.register(name, planner)


def register_sensor(name: str, sensor: type[Sensor]) -> None:
    """Let scenarios in this process give the name as a sensor's `kind`."""
    SENSORS.register(name, sensor)


def register_motion_model(name: str, motion_model: type[MotionModel]) -> None:
    """Let scenarios in this process give the name as a robot's `motion`."""
    MOTION_MODELS.register(name, motion_model)
