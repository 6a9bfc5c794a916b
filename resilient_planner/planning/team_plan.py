"""Planning for a whole team in one process, by the same steps as over the network."""

from collections.abc import Mapping

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.planners import PLANNERS, Planner
from resilient_planner.planning.problem import Problem


def plan_team(
    problem: Problem,
    starts: Mapping[str, Pose],
    planner: str | Planner,
    budget_s: float | None = None,
) -> Draft:
    """Plan for the robots in `starts`. The result's `best` holds the plans to fly."""
    if isinstance(planner, str):
        planner = PLANNERS.get(planner)()
    offers = []
    for robot, start in starts.items():
        offer = planner.offer(problem, robot, start)
        if offer is None:
            raise InputError(f"robot {robot!r} has no legal plan from its start")
        offers.append(offer)
    draft = planner.announce(problem.mission, offers)
    while not draft.finished:
        draft = planner.take_turn(problem, draft)
    return draft


def warm_up(mission: Mission) -> None:
    """Load or compile everything that planning for this mission can need."""
    from resilient_planner.planning.warming import load_kernels

    load_kernels(mission)
