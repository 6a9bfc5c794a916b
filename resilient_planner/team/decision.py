"""What a robot has decided to fly."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.problem import Problem

BID_ROUNDS = 1
"""The rounds of communication behind a plan that is still the robot's bid."""

SearchResult = Offer | Draft | Plan | list[str] | None
SearchJob = Callable[[], SearchResult]
"""Slow, and free of the protocol's state: a host may run it on another thread."""
ProblemFor = Callable[[Draft | None], Callable[[], Problem]]


@dataclass(frozen=True)
class Decision:
    """What a robot will fly from `start_step`, as things stand."""

    start_step: int
    plan: Plan
    settled: bool
    bait: bool = False
    leader: str = ""
    rounds: int = 0

    @property
    def unfinished(self) -> bool:
        """Whether the robot bid, and then never planned against its neighbours as it should."""
        return self.rounds == BID_ROUNDS

    def differs_from(self, other: "Decision | None") -> bool:
        """In more than the count of rounds, which grows with every turn of every robot."""
        if other is None or other.unfinished != self.unfinished:
            return True
        return self is not other and replace(other, rounds=self.rounds) != self


def decision_in_force(decisions: Mapping[int, Decision], step: int) -> Decision | None:
    """The last to have begun, of some that are kept by start step."""
    begun = [start_step for start_step in decisions if start_step <= step]
    return decisions[max(begun)] if begun else None
