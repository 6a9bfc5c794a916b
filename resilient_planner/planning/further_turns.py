"""Further turns for a planner that refines, for as long as a budget or a window lasts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.planners import SWEEPS_TO_SETTLE, Planner
from resilient_planner.planning.problem import Problem

_POLISHING_SHARE = 0.15
"""The last of the time goes to the best plans alone."""


class FurtherTurns:
    def __init__(self, planner: Planner) -> None:
        # Not at the top, because checking a scenario must not load Numba.
        from resilient_planner.planning.recombination import KnownPlans

        self.known = KnownPlans()
        """The host adds the plans that it comes across."""
        self.recombines = planner.refines and type(planner).take_turn is Planner.take_turn
        """A planner with turns of its own may want something other than the worst-case gain."""
        self._planner = planner

    def collector(
        self, problem: Problem, robots: int, attacks: int
    ) -> Callable[[Sequence[Plan]], None] | None:
        """For `Effort.on_found`; None where collecting plans would only cost time."""
        from resilient_planner.planning.recombination import can_recombine

        is_useful = self.recombines and robots > 1 and can_recombine(problem, robots, attacks)
        return self.known.add if is_useful else None

    def take_turn(self, problem: Problem, draft: Draft) -> Draft:
        """At a fixed effort, and remembering what the search finds."""
        if not self.recombines:
            return self._planner.take_turn(problem, draft)
        # No time at all still gives one pass, and passes that differ from turn to turn.
        seconds = None if draft.turn < draft.refine_from else 0.0
        on_found = self.collector(problem, len(draft.plans), draft.attacks)
        return self._planner.take_turn(problem, draft, Effort(seconds, on_found=on_found))

    def are_due(self, draft: Draft) -> bool:
        return self._planner.refines and draft.finished and len(draft.plans) > 1

    def added_to(
        self, problem: Problem, draft: Draft, share_left: float, deadline: float = math.inf
    ) -> Draft:
        """With one more turn for each robot, in a random order.

        A turn's minimum hardens with its distance from `refine_from`, so that is moved to suit.
        """
        rng, robots = np.random.default_rng(draft.turn), len(draft.plans)
        sweep = (draft.plans[index].robot for index in rng.permutation(robots))
        draft = replace(draft, order=(*draft.order, *sweep))
        if self.recombines and (both := self.known.recombined(problem, draft, rng, deadline)):
            plans, best = both
            draft = replace(draft, plans=plans, best=best, refine_from=max(draft.turn - robots, 0))
        if share_left <= _POLISHING_SHARE:
            settled_from = max(draft.turn - (SWEEPS_TO_SETTLE + 1) * robots, 0)
            return replace(draft, plans=draft.best, refine_from=settled_from)
        return draft
