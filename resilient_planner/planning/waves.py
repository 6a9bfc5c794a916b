"""Which robots take their turns at the same time: those that start far apart.

The leader needs this module but no search, so it does not import Numba.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from resilient_planner.model.mission import Mission
from resilient_planner.planning.draft import Draft

FEWEST_WAVES_PER_SWEEP = 6
"""With fewer, neighbours replan at once, and a further sweep gains less than that loses."""


@lru_cache(maxsize=8)
def _extent_m(mission: Mission) -> tuple[float, float]:
    """The furthest that any robot travels in a horizon, and that any sees or keeps others off."""
    strides_m = (
        math.hypot(*robot.motion.advance((0.0, 0.0, 0.0), control, mission.step_s)[:2])
        for robot in mission.robots
        for control in robot.controls.tolist()
    )
    range_m = max(robot.sensor.range_m for robot in mission.robots)
    return mission.horizon * max(strides_m), max(range_m, mission.min_separation_m)


def reach_m(mission: Mission) -> float:
    """How far from its start a robot can see within a horizon."""
    return sum(_extent_m(mission))


def influence_m(mission: Mission) -> float:
    """A path that stays this far from a robot's start sees nothing that the robot could see."""
    return reach_m(mission) + _extent_m(mission)[1]


def neighbourhood_m(mission: Mission) -> float:
    """Robots that start further apart can neither meet nor see the same target."""
    return 2 * reach_m(mission)


def fewest_waves(mission: Mission, positions: NDArray[np.float64]) -> int:
    """For a sweep in which no robots of one wave can see the same place from their starts."""
    apart_m = 2 * _extent_m(mission)[1]
    return int(_colours(positions, apart_m, len(positions)).max()) + 1


def in_waves(
    mission: Mission, draft: Draft, most_waves: int, repeats_last_sweep: bool = False
) -> tuple[Draft, tuple[int, ...]]:
    """The draft with the turns that fit, in the order of their waves, and each turn's wave."""
    sweeps = _sweeps(draft)
    opening_sweeps = len(_sweeps(replace(draft, order=draft.order[: draft.refine_from])))
    kept = max(most_waves // FEWEST_WAVES_PER_SWEEP, opening_sweeps, 1)
    sweeps = sweeps[:kept]
    robots = list(dict.fromkeys(draft.order))
    starts = {plan.robot: plan.start[:2] for plan in draft.plans}
    positions = np.array([starts[robot] for robot in robots]).reshape(-1, 2)
    most_colours = max(most_waves // max(len(sweeps), 1), 1)
    colours = _colours(positions, influence_m(mission), most_colours)
    colour_of, count = dict(zip(robots, colours.tolist(), strict=True)), colours.max(initial=0) + 1
    if repeats_last_sweep and len(sweeps) > opening_sweeps:
        sweeps += [robots] * (min(most_waves // count, kept) - len(sweeps))
    turns = [
        (int(index * count + colour_of[robot]), robot)
        for index, sweep in enumerate(sweeps)
        for robot in sorted(sweep, key=colour_of.__getitem__)
    ]
    draft = replace(
        draft,
        order=tuple(robot for _, robot in turns),
        refine_from=sum(map(len, sweeps[:opening_sweeps])),
    )
    return draft, tuple(wave for wave, _ in turns)


def _sweeps(draft: Draft) -> list[list[str]]:
    """The order, cut where refining begins and wherever a robot's turn comes again."""
    sweeps: list[dict[str, None]] = []
    for turn, robot in enumerate(draft.order):
        if not sweeps or turn == draft.refine_from or robot in sweeps[-1]:
            sweeps.append({})
        sweeps[-1][robot] = None
    return [list(sweep) for sweep in sweeps]


def _colours(positions: NDArray[np.float64], apart_m: float, most: int) -> NDArray[np.int64]:
    """Each robot takes the first colour that nobody near has, or else the one furthest off."""
    colours = np.zeros(len(positions), dtype=np.int64)
    nearest_m = np.full((min(most, len(positions)), len(positions)), np.inf)
    for robot, position in enumerate(positions):
        colours[robot] = colour = np.minimum(nearest_m[:, robot], apart_m).argmax()
        nearest_m[colour] = np.minimum(nearest_m[colour], np.hypot(*(positions - position).T))
    return colours
