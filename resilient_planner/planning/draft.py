"""The team's plan while it passes from robot to robot."""

from dataclasses import dataclass

from resilient_planner.model.plan import Plan


@dataclass(frozen=True)
class Offer:
    """A robot's best plan on its own, and that plan's gain: the paper's q_i."""

    plan: Plan
    gain: float


@dataclass(frozen=True)
class Draft:
    """All that a robot needs to take its turn. It always holds a plan for every member."""

    attacks: int
    """α, cut to the size of the group."""
    bait: tuple[str, ...]
    order: tuple[str, ...]
    """Whose turn comes when. A robot may appear several times."""
    refine_from: int
    """Turns from this index on refine a finished plan; those before it build that plan."""
    turn: int
    """Index in `order` of the next turn."""
    plans: tuple[Plan, ...]
    """The working plans, sorted by robot. A robot that has had no turn has its solo plan here."""
    best: tuple[Plan, ...]
    """What the same robots fly if planning stops now."""
    rounds: int
    """Rounds of communication so far."""

    @property
    def finished(self) -> bool:
        return self.turn >= len(self.order)

    @property
    def mover(self) -> Plan:
        """The working plan of the robot whose turn it is."""
        return next(plan for plan in self.plans if plan.robot == self.order[self.turn])

    @property
    def bystanders(self) -> list[Plan]:
        """The other working plans."""
        return [plan for plan in self.plans if plan.robot != self.order[self.turn]]

    def with_plan(self, plan: Plan) -> tuple[Plan, ...]:
        """The working plans, with this one in place of its robot's."""
        return tuple(plan if old.robot == plan.robot else old for old in self.plans)
