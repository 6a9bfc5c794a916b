"""Single passes of the compiled beam search for one robot."""

import numpy as np

from resilient_planner.model.geometry import Pose
from resilient_planner.model.mission import Robot
from resilient_planner.planning.kernels.beam import search_beam
from resilient_planner.planning.kernels.covariance import BELIEF_SIZE
from resilient_planner.planning.kernels.layout import Pass, Tuning, Workspace
from resilient_planner.planning.kernels.legality import Rules
from resilient_planner.planning.kernels.sensor_code import compiled_sensor_of
from resilient_planner.planning.kernels.simd import LANES, padded
from resilient_planner.planning.precompute.forecast import Forecast
from resilient_planner.planning.precompute.motion_primitives import primitives_of
from resilient_planner.planning.precompute.roadmap import STRAIGHT, roadmap_of
from resilient_planner.planning.search.teammates import TeammatePlans, build_filter_bank
from resilient_planner.planning.search.tuning import tuning_for

Choices = tuple[int, ...]
Paths = dict[Choices, float]
"""Legal paths, with what each adds to the teammates' gain."""

_WORKSPACE_BYTES = 64e6
_EXHAUSTIVE_NODES = 10_000
"""A tree with no more nodes than this before its last step is searched completely."""
_RESCUE_WIDTH = 512
_USUAL_TARGETS = 12


class Beam:
    def __init__(
        self, forecast: Forecast, robot: Robot, start: Pose, teammates: TeammatePlans
    ) -> None:
        mission = forecast.mission
        self._forecast, self._robot, self._horizon = forecast, robot, mission.horizon
        self._start = float(start[0]), float(start[1]), float(start[2])
        self._primitives = primitives_of(robot, mission.step_s)
        self._filters = build_filter_bank(forecast, robot, start, teammates)
        roadmap = roadmap_of(mission.arena, robot)
        goals = forecast.end_positions[self._filters.targets]
        self._routes = roadmap.routes(goals) if roadmap else STRAIGHT
        floats = 2 * BELIEF_SIZE * len(self._filters.weights) + 8 * len(robot.controls)
        self._widest = max(int(_WORKSPACE_BYTES / (8 * floats + 4 * mission.horizon)), 1)
        nodes = len(robot.controls) ** (mission.horizon - 1)
        self.exhaustive_width = nodes if nodes <= min(_EXHAUSTIVE_NODES, self._widest) else None
        """The width that holds the whole tree, if that is affordable."""

    def scaled_width(self, width: int) -> int:
        """For fixed effort: the whole tree if it is small, and less among a crowd of targets."""
        crowding = max(len(self._filters.targets) / _USUAL_TARGETS, 1.0)
        return self.exhaustive_width or max(int(width / crowding**0.5), LANES)

    def explore(
        self,
        rules: Rules,
        width: int,
        count: int,
        rng: np.random.Generator,
        weight_noise: float = 0.0,
    ) -> Paths:
        """Up to `count` good paths that end apart. `weight_noise` perturbs the targets' weights."""
        emphasis = np.exp(weight_noise * rng.standard_normal(len(self._filters.targets)))
        job = Pass(self._start, np.empty(0, dtype=np.int64), emphasis)
        return self._run(rules, self._tuning(width, rng.random()), job, width, count)

    def follow(self, rules: Rules, choices: Choices) -> Paths:
        """The given path, unless it breaks the rules."""
        job = Pass(self._start, np.array(choices, np.int64), np.ones(len(self._filters.targets)))
        return self._run(rules, self._tuning(LANES, 0.0), job, LANES, 1)

    def rescue(self, rules: Rules, count: int) -> Paths:
        """For when a beam dies out: a wide one with fine cells, or else holding one control."""
        tuning = self._tuning(_RESCUE_WIDTH, 0.0)
        tuning = tuning._replace(cell_m=tuning.cell_m / 2, sector_rad=tuning.sector_rad / 3)
        job = Pass(self._start, np.empty(0, dtype=np.int64), np.ones(len(self._filters.targets)))
        paths = self._run(rules, tuning, job, _RESCUE_WIDTH, count)
        if not paths:
            for control in range(len(self._robot.controls)):
                paths |= self.follow(rules, (control,) * self._horizon)
        return paths

    def _tuning(self, width: int, shift: float) -> Tuning:
        return tuning_for(
            width, self._primitives, float(self._robot.sensor.range_m), self._horizon, shift
        )

    def _run(self, rules: Rules, tuning: Tuning, job: Pass, width: int, count: int) -> Paths:
        forecast, width = self._forecast, padded(min(width, self._widest))
        work = Workspace.sized(width, self._horizon, len(self._robot.controls), self._filters)
        choices, values = np.empty((count, self._horizon), dtype=np.int64), np.empty(count)
        sensor = compiled_sensor_of(self._robot.sensor, forecast.view_margin)
        found = search_beam(
            forecast.gaussians, forecast.lookahead, self._filters, self._routes,
            sensor, self._primitives, forecast.walls, rules,
            tuning, job, work, choices, values,
        )  # fmt: skip
        return dict(zip(map(tuple, choices[:found].tolist()), values[:found].tolist(), strict=True))
