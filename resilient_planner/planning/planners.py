"""The team planners. Each says how to plan alone, how to choose baits, and how to take a turn.

Checking a scenario and leading a group need this module but no search, so the methods that search
import it, and Numba with it, only when they are called.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.registry import Registry
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.effort import FIXED_EFFORT, Effort
from resilient_planner.planning.problem import Problem

OPENING_ROUNDS = 2
"""One to gather the offers, one to announce the draft."""
ROUNDS_PER_ROBOT = 3
"""The paper's bound on communication."""
SWEEPS_TO_SETTLE = 3
"""Refining has mostly settled once every robot has had this many turns."""
_USUAL_REFINING_TURNS = 60
"""Each turn of a large team is costly, and most is gained in every robot's first."""


class Planner(ABC):
    """A way to plan as a team. Any call may run on another computer, so none may keep state."""

    refines = False
    """Whether more turns make a better plan. A time budget then goes mostly to further ones."""

    def offer(
        self, problem: Problem, robot: str, start: Pose, effort: Effort = FIXED_EFFORT
    ) -> Offer | None:
        """The robot's best plan on its own; None if it has no legal plan."""
        from resilient_planner.planning.coordinate_descent import plan_alone

        return plan_alone(problem, robot, start, effort)

    @abstractmethod
    def announce(self, mission: Mission, offers: Sequence[Offer]) -> Draft:
        """The leader's choice of baits and order for the robots that made these offers."""

    def take_turn(self, problem: Problem, draft: Draft, effort: Effort = FIXED_EFFORT) -> Draft:
        """The draft after the robot whose turn it is has replanned."""
        from resilient_planner.planning.coordinate_descent import take_turn

        return take_turn(problem, draft, effort)


class Sequential(Planner):
    """Coordinate descent: each robot plans given its predecessors' plans. Not resilient."""

    def announce(self, mission: Mission, offers: Sequence[Offer]) -> Draft:
        return opening_draft(mission, offers, bait=())


class Bait(Planner):
    """The paper's Algorithm 1.

    1. Each robot i finds its best plan as if it were alone, with gain q_i: `plan_alone`.
    2. The α robots with the largest q_i are the baits, L: `Bait.announce`.
    3. The baits keep their solo plans: `opening_draft`.
    4. The robots outside L plan as a team, as if L did not exist: `_follow_predecessors`.
    """

    def announce(self, mission: Mission, offers: Sequence[Offer]) -> Draft:
        # Algorithm 1, line 2.
        ranked = sorted(offers, key=lambda offer: (-offer.gain, offer.plan.robot))
        bait = [offer.plan.robot for offer in ranked[: mission.attacks]]
        return opening_draft(mission, offers, bait)


class MaxMin(Bait):
    """`Bait`, then robots in turn replan against the attacks that hurt most."""

    refines = True

    def announce(self, mission: Mission, offers: Sequence[Offer]) -> Draft:
        draft = super().announce(mission, offers)
        if len(offers) == 1:
            return draft
        refining = max(_USUAL_REFINING_TURNS, len(offers))
        turns = min(ROUNDS_PER_ROBOT * len(offers) - draft.rounds, len(draft.order) + refining)
        # Baits go first: they duplicate each other, so they have most to gain.
        sweep = (*draft.bait, *(plan.robot for plan in draft.plans if plan.robot not in draft.bait))
        return replace(draft, order=(draft.order + sweep * SWEEPS_TO_SETTLE)[:turns])


def opening_draft(mission: Mission, offers: Sequence[Offer], bait: Sequence[str]) -> Draft:
    """A draft of solo plans in which each robot but the baits has one turn, in the file's order.

    Where robots must keep apart the baits have a turn too, in which to get out of the way.
    """
    plans = tuple(sorted((offer.plan for offer in offers), key=lambda plan: plan.robot))
    # Algorithm 1, line 3: a bait has no turn, so its solo plan stands.
    followers = {plan.robot for plan in plans}.difference(bait)
    order = tuple(robot.name for robot in mission.robots if robot.name in followers)
    if mission.min_separation_m > 0:
        order = (*reversed(bait), *order)
    return Draft(
        attacks=min(mission.attacks, len(offers)),
        bait=tuple(bait),
        order=order,
        refine_from=len(order),
        turn=0,
        plans=plans,
        best=plans,
        rounds=OPENING_ROUNDS,
    )


PLANNERS: Registry[type[Planner]] = Registry(
    "planner",
    "resilient_planner.planners",
    {"sequential": Sequential, "bait": Bait, "maxmin": MaxMin},
)


def as_planner(planner: str | Planner) -> Planner:
    return PLANNERS.get(planner)() if isinstance(planner, str) else planner


def planner_name(planner: str | Planner) -> str:
    """The name of its class, for an object whose class is not registered."""
    if isinstance(planner, str):
        return planner
    return PLANNERS.name_of(type(planner)) or type(planner).__name__
