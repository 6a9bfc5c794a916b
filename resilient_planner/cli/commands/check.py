"""`resilient-planner check`."""

import sys
from collections import Counter
from typing import TYPE_CHECKING

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile
from resilient_planner.cli.output import print_json, print_table

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import Scenario


def check(file: ScenarioFile, as_json: AsJson = False) -> None:
    """Check a scenario and the files that it names, and show what it describes."""
    from resilient_planner.scenario.advice import advice
    from resilient_planner.scenario.document import read_document
    from resilient_planner.scenario.loading import find_scenario, load_scenario
    from resilient_planner.scenario.validation import located_lines

    path = find_scenario(file)
    scenario = load_scenario(path)
    warnings = located_lines(path, read_document(path), advice(scenario))
    if as_json:
        print_json(
            {
                "file": str(path),
                "fingerprint": scenario.fingerprint(),
                "robots": [robot.name for robot in scenario.robots],
                "targets": [target.name for target in scenario.targets],
                "warnings": warnings,
            }
        )
        return
    _print_robots(scenario)
    for label, text in _summary(scenario).items():
        print(f"{label:<12}{text}")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"{file} is valid.")


def _print_robots(scenario: "Scenario") -> None:
    rows = [
        (
            spec.name,
            f"{spec.kind} at {robot.altitude_m:g} m" if robot.altitude_m else spec.kind,
            f"{len(robot.controls)} {spec.motion}",
            f"{spec.sensor.kind}, {spec.sensor.range:g} m, {spec.sensor.fov_deg:g} deg",
        )
        for spec, robot in zip(scenario.robots, scenario.mission().robots, strict=True)
    ]
    print_table("Robots", ("name", "kind", "controls", "sensor"), rows)


def _summary(scenario: "Scenario") -> dict[str, str]:
    (left, right), (bottom, top) = scenario.arena.x, scenario.arena.y
    arena = f"x {left:.10g} to {right:.10g} m, y {bottom:.10g} to {top:.10g} m"
    if scenario.obstacles:
        arena += f"; shapes: {len(scenario.obstacles)}"
    if scenario.map:
        rows, columns = scenario.map.file.cells.shape
        arena += f"; map: {columns} x {rows} cells of {scenario.map.file.resolution_m:g} m"
    kinds = Counter(
        "recorded" if target.path else "static" if target.static else "moving"
        for target in scenario.targets
    )
    targets = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    if unknown := sum(not target.known for target in scenario.targets):
        targets += f"; {unknown} of them must be found"
    return {
        "Targets": targets,
        "Arena": arena,
        "Planning": f"{scenario.planner}, {scenario.objective}, {scenario.horizon} steps ahead, "
        f"for the loss of {scenario.attacks} of {len(scenario.robots)} robots",
        "Run": f"{scenario.steps} steps of {scenario.step:g} s",
        "Fingerprint": scenario.fingerprint(),
    }


def register(app: typer.Typer) -> None:
    app.command()(check)
