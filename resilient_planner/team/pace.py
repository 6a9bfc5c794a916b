"""How many turns fit in a planning window."""

import math
from dataclasses import dataclass

from resilient_planner.model.mission import Mission
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.waves import FEWEST_WAVES_PER_SWEEP

USABLE_SHARE = 0.97
"""Of a window. The last plans must still reach the pilots."""
CLOSING_TURNS = 3
"""Kept free after simultaneous turns, for the audit and for settling conflicts."""
_LARGEST_SMALL_TEAM = 32


def turns_for(waves: int) -> int:
    """How many turns a window must hold to have room for these waves."""
    return math.ceil((waves + CLOSING_TURNS + 1) / USABLE_SHARE) - 1


@dataclass(frozen=True)
class Pace:
    window_s: float
    turn_s: float
    """What a search and its message are expected to take."""
    fills_window: bool = False
    """Whether a planner that refines is given further turns for as long as the window lasts."""

    @property
    def turns(self) -> float:
        """That fit one after another, once every robot has planned alone."""
        return self.window_s / self.turn_s - 1 - 1e-9 if self.turn_s else math.inf

    @property
    def turn_share(self) -> float:
        """Of the window. It holds in a simulation that is slowed down too."""
        return self.turn_s / self.window_s

    @property
    def most_waves(self) -> int:
        return max(int(min(USABLE_SHARE * (self.turns + 1), 1000)) - 1 - CLOSING_TURNS, 1)

    def is_too_slow_for(self, mission: Mission) -> bool:
        """Whether even Algorithm 1's turns do not fit, and the team is too large to plan as one."""
        robots = len(mission.robots)
        return robots > _LARGEST_SMALL_TEAM and robots - mission.attacks > self.turns

    def fits(self, draft: Draft) -> bool:
        """Whether the turns are better taken one after another.

        The opening must fit. So must half the robots' first refining turns, if waves would refine.
        """
        opening = min(draft.refine_from, len(draft.order))
        refining = min(len(draft.order) - opening, len(draft.plans) // 2)
        waves_could_refine = self.most_waves >= 2 * FEWEST_WAVES_PER_SWEEP
        return opening + refining * waves_could_refine <= self.turns
