"""What is allowed in a scenario, but is more often a slip than a wish."""

from collections.abc import Iterator

import numpy as np

from resilient_planner.scenario.mistakes import Mistake
from resilient_planner.scenario.schema import Scenario


def advice(scenario: Scenario) -> list[Mistake]:
    return [*_on_the_map(scenario), *_on_targets(scenario), *_on_the_team(scenario)]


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
