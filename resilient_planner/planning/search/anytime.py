"""The single-robot search: passes of the beam for as long as there is time, keeping the best."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.kernels.simd import LANES
from resilient_planner.planning.objective import is_on_free_floor
from resilient_planner.planning.precompute.forecast import forecast_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.search.beam import Beam, Paths
from resilient_planner.planning.search.constraints import Constraint, constraints_on, rules_for
from resilient_planner.planning.search.teammates import TeammatePlans
from resilient_planner.planning.separation import Traffic

_WIDEST_TIMED = 1024
"""Beyond this, several passes that differ do better than a wider one."""
_GROWTH = 6
_SHARE_OF_TIME_LEFT = 0.8
"""The time of a pass is forecast from the last one, and may be underestimated."""
_LATER_WEIGHT_NOISE = 0.35
_SHOWN_PLANS = 12
_VARIED_PASSES, _VARIED_WIDTH, _VARIED_WEIGHT_NOISE = 2, 16, 1.0
"""Where plans are collected, these passes find ones that would serve in other roles."""


@dataclass(frozen=True)
class SearchRequest:
    """What a search is asked for."""

    width: int
    """Of the beam, at fixed effort."""
    first_timed_width: int = LANES
    seed: int = 0
    count: int = 1
    """How many plans to return at most."""
    weight_noise: float = 0.0
    incumbent: Plan | None = None
    """A plan to beat, if it keeps clear of the traffic. Among several it is a last resort."""


class Search:
    """One robot's search, given what the others observe and where they fly."""

    def __init__(
        self, problem: Problem, name: str, start: Pose, teammates: TeammatePlans, traffic: Traffic
    ) -> None:
        self._began = time.perf_counter()
        self._problem, self._start = problem, start
        self._robot = problem.mission.robot_by_name[name]
        self._traffic = replace(traffic, standing=problem.standing).near(
            problem.mission, self._robot, start
        )
        self._beam = Beam(forecast_of(problem), self._robot, start, teammates)
        self._paths: Paths = {}
        self._seconds_per_width = 0.0
        self._count = 1
        """How many plans each pass gives."""

    def best_plans(self, request: SearchRequest, effort: Effort) -> list[Plan]:
        """Legal plans, best first; none if it finds none."""
        if not is_on_free_floor(self._problem.mission.arena, self._start):
            return []
        rng = np.random.default_rng(request.seed)
        self._count = max(request.count, _SHOWN_PLANS if effort.on_found else 0)
        if effort.seconds is None:
            self._find_first_paths(request, self._beam.scaled_width(request.width), rng)
        elif rules := self._find_first_paths(request, request.first_timed_width, rng):
            for _ in range(_VARIED_PASSES if effort.on_found else 0):
                self._paths |= self._beam.explore(
                    rules, _VARIED_WIDTH, self._count, rng, _VARIED_WEIGHT_NOISE
                )
            deadline = self._began + effort.seconds
            if effort.threads == 1 or time.perf_counter() > deadline:
                self._improve(rules, request, deadline, rng)
            else:
                with ThreadPoolExecutor(effort.threads) as pool:
                    streams = rng.spawn(effort.threads)
                    list(
                        pool.map(lambda own: self._improve(rules, request, deadline, own), streams)
                    )
        ranked = sorted(self._paths, key=self._paths.__getitem__, reverse=True)
        plans = [Plan(self._robot.name, self._start, choices) for choices in ranked[: self._count]]
        if effort.on_found:
            effort.on_found(plans)
        return plans[: request.count]

    def _find_first_paths(
        self, request: SearchRequest, width: int, rng: np.random.Generator
    ) -> Rules | None:
        """Meet as many constraints as can be met, and return the rules that this takes."""

        def attempt(constraints: list[Constraint]) -> Rules | None:
            rules = rules_for(self._problem, self._robot, self._start, self._traffic, constraints)
            began = time.perf_counter()
            paths = self._beam.explore(rules, width, self._count, rng, request.weight_noise)
            self._seconds_per_width = (time.perf_counter() - began) / width
            if request.incumbent and (request.count == 1 or not paths):
                paths |= self._beam.follow(rules, request.incumbent.choices)
            paths = paths or self._beam.rescue(rules, self._count)
            self._paths = paths or self._paths
            return rules if paths else None

        wanted = constraints_on(self._problem, self._robot, self._start, self._traffic)
        if rules := attempt(wanted):
            return rules
        met: list[Constraint] = []
        if not (rules := attempt(met)):
            return None
        for constraint in wanted:
            if [*met, constraint] != wanted and (stricter := attempt([*met, constraint])):
                rules, met = stricter, [*met, constraint]
        return rules

    def _improve(
        self, rules: Rules, request: SearchRequest, deadline: float, rng: np.random.Generator
    ) -> None:
        whole_tree = self._beam.exhaustive_width
        width, weight_noise = request.first_timed_width, request.weight_noise
        seconds_per_width = self._seconds_per_width
        while whole_tree is None or width < whole_tree:
            began = time.perf_counter()
            affordable = _SHARE_OF_TIME_LEFT * (deadline - began) / seconds_per_width
            if affordable < request.first_timed_width:
                return
            last, width = width, min(_GROWTH * width, int(affordable) // LANES * LANES)
            width = min(width, whole_tree or _WIDEST_TIMED)
            if width <= last:
                weight_noise = max(weight_noise, _LATER_WEIGHT_NOISE)
            self._paths.update(self._beam.explore(rules, width, self._count, rng, weight_noise))
            seconds_per_width = (time.perf_counter() - began) / width
