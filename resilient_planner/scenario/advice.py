"""What is allowed in a scenario, but is more often a slip than a wish."""

from collections.abc import Iterator

import numpy as np

from resilient_planner.flight.kinematics import ControlEnvelope
from resilient_planner.scenario.mistakes import Mistake
from resilient_planner.scenario.schema import Scenario


def advice(scenario: Scenario) -> list[Mistake]:
    return [
        *_on_the_map(scenario),
        *_on_targets(scenario),
        *_on_the_team(scenario),
        *_on_controls(scenario),
    ]


def _on_the_map(scenario: Scenario) -> Iterator[Mistake]:
    if scenario.map and scenario.map.file.frees_grey and scenario.map.unknown == "blocked":
        yield Mistake(
            ("map",),
            "the grey in which map_saver draws unknown cells is read as free, as Nav2 reads it; "
            f"to keep robots out of it, set free_thresh: 0.196 in {scenario.map.file.source}",
        )


def _on_targets(scenario: Scenario) -> Iterator[Mistake]:
    duration_s = scenario.steps * scenario.step
    positions = np.array([target.position for target in scenario.targets])
    hidden = scenario.room().clearance(positions) == 0
    for index, target in enumerate(scenario.targets):
        if hidden[index]:
            yield Mistake(
                ("targets", index, "position"),
                f"{target.name} starts inside an obstacle, where no robot can see it",
            )
        if target.path and len(target.path.times_s) > 1 and target.path.times_s[1] > duration_s:
            yield Mistake(
                ("targets", index, "path"),
                f"its second row is at {target.path.times_s[1]:g} s, but the run ends at "
                f"{duration_s:g} s; times count in seconds from the start of the run",
            )


def _on_the_team(scenario: Scenario) -> Iterator[Mistake]:
    if scenario.attacks == len(scenario.robots):
        yield Mistake(("attacks",), "covers the whole team, so every plan's worst case is zero")
    if scenario.links is not None and len(scenario.robots) > 1:
        linked = {name for link in scenario.links for name in link}
        if alone := [name for name in scenario.starts() if name not in linked]:
            yield Mistake(("links",), f"no link reaches {', '.join(alone)}, which will plan alone")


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
