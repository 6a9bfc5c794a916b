"""Rules that relate one key of a scenario to another."""

import math
from collections.abc import Iterator

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.hardware_checks import hardware_mistakes
from resilient_planner.scenario.keys import ScenarioKeys
from resilient_planner.scenario.mistakes import KeyPath, Mistake, quoted, suggestion
from resilient_planner.scenario.robots import flight_altitudes

_ROUNDING_M = 1e-9
_MOST_STRANGERS = 20


def scenario_mistakes(scenario: ScenarioKeys) -> list[Mistake]:
    """Each group of rules relies on the groups before it."""
    return (
        [
            *_counts(scenario),
            *_repeated_names(scenario),
            *_repeated_ids(scenario),
            *_references(scenario),
        ]
        or list(_placement(scenario))
        or list(hardware_mistakes(scenario))
    )


def _counts(scenario: ScenarioKeys) -> Iterator[Mistake]:
    team_size = len(scenario.robots)
    for key, count in (("attacks", scenario.attacks), ("true_attacks", scenario.true_attacks)):
        if count is not None and count > team_size:
            yield Mistake(
                (key,), f"{count} is more than the number of robots; make it 0 to {team_size}"
            )
    if (scenario.replan_every or 0) > scenario.horizon:
        yield Mistake(
            ("replan_every",),
            f"{scenario.replan_every} is more than horizon; make it 1 to {scenario.horizon}",
        )


def _repeated_names(scenario: ScenarioKeys) -> Iterator[Mistake]:
    """Robots and targets share one set of frames and of Gazebo models."""
    first_use: dict[str, str] = {}
    for key in ("robots", "targets"):
        for index, entry in enumerate(getattr(scenario, key)):
            if entry.name in first_use:
                yield Mistake(
                    (key, index, "name"),
                    f"{entry.name} is already the name of {first_use[entry.name]}; rename one",
                )
            first_use.setdefault(entry.name, f"{key}[{index}]")


def _repeated_ids(scenario: ScenarioKeys) -> Iterator[Mistake]:
    owners = {target.name: target.name for target in scenario.targets}
    for index, target in enumerate(scenario.targets):
        for each in target.detector_ids or ():
            if owners.setdefault(each, target.name) != target.name:
                yield Mistake(
                    ("targets", index, "detector_ids"),
                    f"{quoted(each)} already stands for {owners[each]}; give each target its own",
                )


def _references(scenario: ScenarioKeys) -> Iterator[Mistake]:
    mentions: dict[KeyPath, str] = {}
    for index, (one, other) in enumerate(scenario.links or ()):
        mentions |= {("links", index, 0): one, ("links", index, 1): other}
        if one == other:
            yield Mistake(("links", index), f"links {quoted(one)} to itself; name two robots")
    for index, fault in enumerate(scenario.faults):
        for key, names in (("robots", fault.robots), ("peers", fault.peers or ())):
            mentions |= {("faults", index, key, at): name for at, name in enumerate(names)}
    robots = scenario.starts()
    strangers = [(path, name) for path, name in mentions.items() if name not in robots]
    for path, name in strangers[:_MOST_STRANGERS]:
        yield Mistake(path, f"no robot is named {quoted(name)}; {suggestion(name, robots)}")


def _placement(scenario: ScenarioKeys) -> Iterator[Mistake]:
    try:
        arena = scenario.room()
    except InputError as error:
        yield Mistake(("map",), str(error))
        return
    starts = np.array([robot.start[:2] for robot in scenario.robots])
    yield from _starts_in_the_open(scenario, arena, starts)
    yield from _starts_apart(scenario, starts)
    yield from _targets_inside(scenario, arena)
    yield from _steps_fit(scenario, arena)


def _starts_in_the_open(
    scenario: ScenarioKeys, arena: Arena, starts: FloatArray
) -> Iterator[Mistake]:
    clearances_m = arena.clearance(starts)
    for index, (robot, start) in enumerate(zip(scenario.robots, starts, strict=True)):
        if not arena.contains(start):
            cause = f"starts {_outside(arena, start)}"
        elif clearances_m[index] == 0:
            cause = f"starts {_inside_what(scenario, arena, start)}"
        elif clearances_m[index] < robot.radius - _ROUNDING_M:
            cause = (
                f"starts {clearances_m[index]:.3g} m from an obstacle, within its radius of "
                f"{robot.radius:g} m; move it further away"
            )
        else:
            continue
        yield Mistake(("robots", index, "start"), f"{robot.name} {cause}")


def _inside_what(scenario: ScenarioKeys, arena: Arena, point: FloatArray) -> str:
    for index, shape in enumerate(arena.shapes):
        if shape.distance(point[None])[0] == 0:
            return f"inside obstacles[{index}]; move it into the open"
    if scenario.map and scenario.map.file.is_occupied(point):
        return "inside a wall of the map; move it, or check the map's origin and negate"
    return (
        "where the map is unknown; move it into mapped free space, "
        "or write map: {file: ..., unknown: free}"
    )


def _starts_apart(scenario: ScenarioKeys, starts: FloatArray) -> Iterator[Mistake]:
    if not scenario.min_separation:
        return
    robots, altitudes_m = scenario.robots, flight_altitudes(scenario.robots)
    centres = np.column_stack([starts, [altitudes_m[robot.name] for robot in robots]])
    for index in range(1, len(robots)):
        gaps_m = np.linalg.norm(centres[:index] - centres[index], axis=1)
        if gaps_m.min() < scenario.min_separation - _ROUNDING_M:
            yield Mistake(
                ("robots", index, "start"),
                f"{robots[index].name} starts {gaps_m.min():.3g} m from "
                f"{robots[int(gaps_m.argmin())].name}; move them at least min_separation, "
                f"{scenario.min_separation:g} m, apart",
            )


def _targets_inside(scenario: ScenarioKeys, arena: Arena) -> Iterator[Mistake]:
    for index, target in enumerate(scenario.targets):
        position = np.array(target.position)
        if target.path and not (inside := arena.contains(target.path.positions)).all():
            row = int(inside.argmin())
            yield Mistake(
                ("targets", index, "path"),
                f"{target.path.source}: at {target.path.times_s[row]:g} s {target.name} is "
                f"{_outside(arena, target.path.positions[row])}",
            )
        elif not arena.contains(position):
            yield Mistake(
                ("targets", index, "position"), f"{target.name} starts {_outside(arena, position)}"
            )


def _steps_fit(scenario: ScenarioKeys, arena: Arena) -> Iterator[Mistake]:
    diagonal_m = math.hypot(arena.x[1] - arena.x[0], arena.y[1] - arena.y[0])
    for index, spec in enumerate(scenario.robots):
        robot = spec.robot(0.0)
        ends = (robot.motion.advance(spec.start, u, scenario.step) for u in robot.controls.tolist())
        if all(math.dist(end[:2], spec.start[:2]) > diagonal_m for end in ends):
            yield Mistake(
                ("robots", index, "controls", "speeds"),
                "even the shortest step is longer than the arena; lower speeds or step",
            )


def _outside(arena: Arena, point: FloatArray) -> str:
    (left, right), (bottom, top) = arena.x, arena.y
    return (
        f"at ({point[0]:.10g}, {point[1]:.10g}), outside the arena; keep x within {left:.10g} to "
        f"{right:.10g} and y within {bottom:.10g} to {top:.10g}, or enlarge the arena"
    )
