"""What is allowed in a scenario, but is more often a slip than a wish."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from resilient_planner.flight.kinematics import ControlEnvelope
from resilient_planner.model.coverage import can_be_seen
from resilient_planner.planning.waves import fewest_waves
from resilient_planner.scenario.document import read_document
from resilient_planner.scenario.mistakes import Mistake
from resilient_planner.scenario.pacing import pace_of
from resilient_planner.scenario.recorded_path import RecordedPath
from resilient_planner.scenario.recordings.tracks import adding
from resilient_planner.scenario.robots import widest_contact
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.validation import located_lines
from resilient_planner.team.pace import turns_for

_SLOWEST_MPS = 0.02
_FASTEST_MPS = 50.0
_LONGEST_WAIT_S = 10.0
_LEAST_KNOWN_SHARE = 0.8


def located_advice(scenario: Scenario, file: Path) -> list[str]:
    """Each warning with its line in the scenario's file."""
    return located_lines(file, read_document(file), advice(scenario))


def advice(scenario: Scenario) -> list[Mistake]:
    return [
        *_on_the_map(scenario),
        *_on_the_margin(scenario),
        *_on_targets(scenario),
        *_on_paths(scenario),
        *_on_the_team(scenario),
        *_on_the_window(scenario),
        *_on_separation(scenario),
        *_on_controls(scenario),
    ]


def _on_the_map(scenario: Scenario) -> Iterator[Mistake]:
    for note in scenario.map.file.notes if scenario.map else ():
        yield Mistake(("map",), note)
    if scenario.map and scenario.map.file.frees_grey and scenario.map.unknown == "blocked":
        yield Mistake(
            ("map",),
            "the grey in which map_saver draws unknown cells is read as free, as Nav2 reads it; "
            f"to keep robots out of it, set free_thresh: 0.196 in {scenario.map.file.source}",
        )


def _on_targets(scenario: Scenario) -> Iterator[Mistake]:
    mission = scenario.mission()
    positions = np.array([target.position for target in scenario.targets]).reshape(-1, 2)
    hidden, seen = mission.arena.clearance(positions) == 0, can_be_seen(mission, positions)
    for index, target in enumerate(scenario.targets):
        if hidden[index]:
            yield Mistake(
                ("targets", index, "position"),
                f"{target.name} starts inside an obstacle, where no robot can see it",
            )
        elif not seen[index]:
            yield Mistake(
                ("targets", index, "position"),
                f"{target.name} starts where no robot can reach or see it; the team will leave "
                "it alone while it is there",
            )


def _on_the_margin(scenario: Scenario) -> Iterator[Mistake]:
    wanderers = [
        target.name
        for target in scenario.targets
        if target.bound_by_walls is None and not (target.static or target.path)
    ]
    if wanderers and scenario.map and scenario.version == 1:
        known, arena = scenario.map.known_extent(), scenario.arena
        share = (
            np.ptp([known.x, known.y], axis=1).prod() / np.ptp([arena.x, arena.y], axis=1).prod()
        )
        if share < _LEAST_KNOWN_SHARE:
            yield Mistake(
                ("map",),
                f"{wanderers[0]} can pass through the walls into the map's unknown margin, where "
                "no robot can follow; write version: 2, or give the targets bound_by_walls: true",
            )


def _on_paths(scenario: Scenario) -> Iterator[Mistake]:
    # In a table of many walkers most start late or end early, so each file is judged as a whole.
    spans_s: dict[Path, tuple[float, float]] = {}
    for each in scenario.target_paths().values():
        first_s, last_s = spans_s.get(each.source, (math.inf, -math.inf))
        spans_s[each.source] = (min(first_s, each.times_s[0]), max(last_s, each.times_s[-1]))
    run_s = scenario.steps * scenario.step
    said = set()
    for index, target in enumerate(scenario.targets):
        if path := target.path:
            for message in (*path.notes, *_on_times(path, *spans_s[path.source], run_s)):
                if (path.source, message) not in said:
                    said.add((path.source, message))
                    yield Mistake(("targets", index, "path"), message)


def _on_times(path: RecordedPath, first_s: float, last_s: float, run_s: float) -> Iterator[str]:
    if len(path.times_s) < 2:
        return
    speed_mps = path.mean_speed_mps()
    if path.time_unit_assumed and path.duration_s() > run_s and 0 < speed_mps < _SLOWEST_MPS:
        yield (
            f"read in seconds, it lasts {path.duration_s():,.0f} s at {speed_mps:.2g} m/s, and the "
            f"run ends at {run_s:g} s; if its times are in another unit, {adding('time_unit: ms')}"
        )
    elif first_s > min(_LONGEST_WAIT_S, run_s / 2):
        yield (
            f"the target waits until {first_s:g} s, and the run ends at {run_s:g} s; to start at "
            f"once, add {-first_s:.10g} to its time_shift: {adding(f'time_shift: {-first_s:.10g}')}"
        )
    elif last_s <= 0:
        yield f"ends at {last_s:g} s, before the run starts; raise its time_shift"
    elif path.times_s[0] == first_s and path.times_s[1] > run_s:
        yield (
            f"its second row is at {path.times_s[1]:g} s, but the run ends at {run_s:g} s; "
            "times count in seconds from the start of the run"
        )
    if speed_mps > _FASTEST_MPS:
        yield (
            f"moves at {speed_mps:.3g} m/s on average; check its length_unit, time_unit or "
            "frame_rate"
        )


def _on_the_team(scenario: Scenario) -> Iterator[Mistake]:
    if scenario.attacks == len(scenario.robots):
        yield Mistake(("attacks",), "covers the whole team, so every plan's worst case is zero")
    if scenario.links is not None and len(scenario.robots) > 1:
        linked = {name for link in scenario.links for name in link}
        if alone := [name for name in scenario.starts() if name not in linked]:
            yield Mistake(("links",), f"no link reaches {', '.join(alone)}, which will plan alone")


def _on_the_window(scenario: Scenario) -> Iterator[Mistake]:
    """For a live team, which any scenario may become."""
    mission, network = scenario.mission(), scenario.network
    pace, robots = pace_of(scenario, mission, live=True), len(scenario.robots)
    where = ("network", "search_time") if network.search_time else ("robots",)
    turns = robots - (0 if scenario.planner == "sequential" else scenario.attacks)
    turns = robots if scenario.min_separation else turns
    timing = f"at {pace.turn_s:g} s a turn, the planning window of {pace.window_s:g} s"
    remedy = "lengthen network.planning_window, which is cut to half of replan_every"
    if pace.turns < 0:
        yield Mistake(where, f"{timing} is over before a robot has planned alone; {remedy}")
    elif turns > pace.turns:
        starts = np.array(list(scenario.starts().values()))[:, :2]
        needed = fewest_waves(mission, starts)
        if pace.most_waves < needed:
            yield Mistake(
                where,
                f"{timing} has room for {math.floor(pace.turns)} turns, and these {robots} robots "
                f"need {turns_for(needed)} even if those far apart take theirs at once; "
                f"rounds may be unfinished and plans may conflict; {remedy}",
            )
    if network.relay_range is not None and scenario.comm_range is None:
        yield Mistake(("network", "relay_range"), "does nothing without comm_range")


def _on_separation(scenario: Scenario) -> Iterator[Mistake]:
    contact_m, first, second = widest_contact(scenario.robots)
    if scenario.min_separation < contact_m - 1e-9:
        yield Mistake(
            ("min_separation",),
            f"{scenario.min_separation:g} m is less than the radii of {first} and {second}, so "
            f"plans may make them touch; set min_separation to {contact_m:g} or more",
        )


def _on_controls(scenario: Scenario) -> Iterator[Mistake]:
    """With hardware these are mistakes. A simulated robot without a legal plan only stops."""
    mission = scenario.mission()
    narrowest_m = min(high - low for low, high in (mission.arena.x, mission.arena.y))
    widths_m: dict[object, float] = {}
    for index, (spec, robot) in enumerate(zip(scenario.robots, mission.robots, strict=True)):
        if (key := (spec.motion, spec.controls)) not in widths_m:
            widths_m[key] = ControlEnvelope.of(robot, scenario.step).turning_width_m
        if widths_m[key] > narrowest_m:
            yield Mistake(
                ("robots", index, "controls"),
                f"can neither stop nor turn round in an arena {narrowest_m:g} m across; "
                "add a lower speed or a higher turn rate",
            )
            continue
        ends = np.array(
            [robot.motion.advance(spec.start, u, scenario.step) for u in robot.controls.tolist()]
        )[:, :2]
        clear = mission.arena.clearance(ends) >= max(spec.radius, np.finfo(float).tiny)
        if not (mission.arena.contains(ends) & clear).any():
            yield Mistake(
                ("robots", index, "start"),
                f"every control takes {spec.name} out of the arena or into an obstacle; "
                "turn it round, or add 0 to its speeds",
            )
