"""The single-robot search: passes of a beam over the tree of controls, keeping the best paths."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning import tuning
from resilient_planner.planning.body import body_of
from resilient_planner.planning.demands import demands_on, rules_for
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.forecast import forecast_of
from resilient_planner.planning.kernels.beam import search_beam
from resilient_planner.planning.kernels.covariance import BELIEF_SIZE
from resilient_planner.planning.kernels.lanes import LANES, padded
from resilient_planner.planning.kernels.layout import Pass, Tuning, Workspace
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.kernels.sensor_code import optics_of
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.roadmap import STRAIGHT, roadmap_of
from resilient_planner.planning.scoring import is_on_free_floor
from resilient_planner.planning.separation import Traffic
from resilient_planner.planning.tracks import Company, build_tracks

Choices = tuple[int, ...]

_FIRST_TIMED_WIDTH = 16
_WIDEST = 2048
_RESCUE_WIDTH = 512
_EXHAUSTIVE_NODES = 10_000
"""A tree with no more nodes than this before its last step is searched completely."""
_WORKSPACE_BYTES = 64e6


class Search:
    """One robot's search, given what the others observe and where they fly."""

    def __init__(
        self, problem: Problem, name: str, start: Pose, company: Company, traffic: Traffic
    ) -> None:
        self._began = time.perf_counter()
        mission = problem.mission
        self._problem, self._start, self._horizon = problem, start, mission.horizon
        self._robot = mission.robot_by_name[name]
        self._traffic = traffic.near(mission, self._robot, start)
        self._forecast = forecast_of(problem)
        self._body = body_of(self._robot, mission.step_s)
        self._tracks = build_tracks(self._forecast, self._robot, start, company)
        roadmap = roadmap_of(mission.arena, self._robot.radius_m)
        goals = self._forecast.end_positions[self._tracks.targets]
        self._routes = roadmap.routes(goals) if roadmap else STRAIGHT
        self._values: dict[Choices, float] = {}

    def best_plans(
        self, width: int, effort: Effort, seed: int, incumbent: Plan | None = None, count: int = 1
    ) -> list[Plan]:
        """Up to `count` legal plans, best first; the best is no worse than a fit `incumbent`.

        `width` is that of the beam at fixed effort.
        """
        if not is_on_free_floor(self._problem.mission.arena, self._start):
            return []
        rng = np.random.default_rng(seed)
        if effort.seconds is not None:
            width = _FIRST_TIMED_WIDTH
        began = time.perf_counter()
        rules = self._first_paths(width, rng, incumbent, count)
        if rules is not None and effort.seconds is not None and not self._exhaustive_width():
            pace = (time.perf_counter() - began) / width
            self._improve_on_threads(
                rules, pace, self._began + effort.seconds, effort.threads, rng, count
            )
        ranked = sorted(self._values, key=self._values.__getitem__, reverse=True)
        return [Plan(self._robot.name, self._start, choices) for choices in ranked[:count]]

    def _first_paths(
        self, width: int, rng: np.random.Generator, incumbent: Plan | None, count: int
    ) -> Rules | None:
        """Find paths that meet as many demands as can be met, and return the rules that they keep."""

        def attempt(demands: list) -> Rules | None:
            rules = rules_for(self._problem, self._robot, self._start, self._traffic, demands)
            found = self._explore(rules, self._exhaustive_width() or width, rng, count)
            if incumbent:
                found |= self._follow(rules, incumbent.choices)
            found = found or self._rescue(rules, rng, count)
            self._values = found or self._values
            return rules if found else None

        wanted = demands_on(self._problem, self._robot, self._traffic)
        if rules := attempt(wanted):
            return rules
        met: list = []
        rules = attempt(met)
        for demand in wanted if rules else ():
            if stricter := attempt([*met, demand]):
                rules, met = stricter, [*met, demand]
        return rules

    def _rescue(self, rules: Rules, rng: np.random.Generator, count: int) -> dict[Choices, float]:
        """The beam died out: try a wide one with fine cells, and then holding each control."""
        settings = self._tuning(16 * _RESCUE_WIDTH, rng)._replace(sector_rad=0.2)
        found = self._run(rules, settings, _RESCUE_WIDTH, count)
        for control in range(0 if found else len(self._body.moves)):
            found |= self._follow(rules, (control,) * self._horizon)
        return found

    def _improve_on_threads(self, rules, pace, deadline, threads, rng, count) -> None:
        if threads == 1:
            return self._improve(rules, pace, deadline, rng, count)
        with ThreadPoolExecutor(threads) as pool:
            for job in [
                pool.submit(self._improve, rules, pace, deadline, r, count)
                for r in rng.spawn(threads)
            ]:
                job.result()

    def _improve(self, rules, pace, deadline, rng, count) -> None:
        width = _FIRST_TIMED_WIDTH
        while True:
            began = time.perf_counter()
            width = int(min(4 * width, _WIDEST, 0.6 * (deadline - began) / pace)) // LANES * LANES
            if width < _FIRST_TIMED_WIDTH:
                return
            self._values.update(self._explore(rules, width, rng, count))
            pace = (time.perf_counter() - began) / width

    def _exhaustive_width(self) -> int:
        """The width that holds the whole tree, if that is affordable; else 0."""
        nodes = len(self._body.moves) ** (self._horizon - 1)
        return padded(nodes) if nodes <= min(_EXHAUSTIVE_NODES, self._affordable_width()) else 0

    def _affordable_width(self) -> int:
        floats = 2 * BELIEF_SIZE * len(self._tracks.weights) + 8 * len(self._body.moves)
        return int(_WORKSPACE_BYTES / (8 * floats + 4 * self._horizon))

    def _tuning(self, width: int, rng: np.random.Generator) -> Tuning:
        return tuning.exploring(width, self._body.stride_m, float(self._robot.sensor.range_m), rng)

    def _explore(
        self, rules: Rules, width: int, rng: np.random.Generator, count: int
    ) -> dict[Choices, float]:
        return self._run(rules, self._tuning(width, rng), width, count)

    def _follow(self, rules: Rules, choices: Choices) -> dict[Choices, float]:
        """The value of one given path; nothing if it breaks the rules."""
        return self._run(rules, self._tuning(LANES, np.random.default_rng(0)), LANES, 1, choices)

    def _run(
        self, rules: Rules, settings: Tuning, width: int, count: int, prefix: Choices = ()
    ) -> dict[Choices, float]:
        forecast, tracks = self._forecast, self._tracks
        width = padded(max(min(width, self._affordable_width()), 1))
        x, y, heading = map(float, self._start)
        job = Pass(
            width,
            (x, y, heading),
            np.array(prefix, dtype=np.int64),
            np.empty((4, 0)),
            np.ones(len(tracks.targets)),
        )
        work = Workspace.sized(width, self._horizon, len(self._body.moves), tracks)
        choices, values = np.empty((count, self._horizon), dtype=np.int64), np.empty(count)
        found = search_beam(
            forecast.gaussians, forecast.lookahead, tracks, self._routes,
            optics_of(self._robot.sensor), self._body, forecast.walls, rules,
            settings, job, work, choices, values,
        )  # fmt: skip
        return dict(zip(map(tuple, choices[:found].tolist()), values.tolist(), strict=False))
