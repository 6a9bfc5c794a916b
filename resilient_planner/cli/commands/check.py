"""`resilient-planner check`."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile
from resilient_planner.cli.output import print_json, print_table, print_warnings

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import Scenario


def check(file: ScenarioFile, as_json: AsJson = False) -> None:
    """Check a scenario and the files that it names, and show what it describes."""
    from resilient_planner.scenario.advice import located_advice
    from resilient_planner.scenario.loading import find_scenario, load_scenario

    path = find_scenario(file)
    scenario = load_scenario(path)
    warnings = located_advice(scenario, path)
    if as_json:
        print_json(
            {
                "file": str(path),
                "fingerprint": scenario.fingerprint(),
                "robots": [robot.name for robot in scenario.robots],
                "targets": [target.name for target in scenario.targets],
                "paths": _paths(scenario),
                "warnings": warnings,
            }
        )
        return
    _print_robots(scenario)
    _print_paths(scenario)
    for label, text in _summary(scenario).items():
        print(f"{label:<12}{text}")
    print_warnings(warnings)
    print(f"{file} is valid.")


def _print_robots(scenario: "Scenario") -> None:
    rows = [
        (
            spec.name,
            f"{spec.kind} at {robot.altitude_m:g} m" if robot.altitude_m else spec.kind,
            f"{len(robot.controls)} {spec.motion}",
            f"{spec.sensor.kind}, {spec.sensor.range:g} m, {spec.sensor.fov_deg:g} deg"
            + ("" if robot.labelled else ", unlabelled")
            + (f", {robot.false_alarms:g} false alarms" if robot.false_alarms else ""),
        )
        for spec, robot in zip(scenario.robots, scenario.mission().robots, strict=True)
    ]
    print_table("Robots", ("name", "kind", "controls", "sensor"), rows)


def _paths(scenario: "Scenario") -> dict[str, dict[str, Any]]:
    return {
        name: {
            "start_s": float(path.times_s[0]),
            "duration_s": path.duration_s(),
            "mean_speed_mps": path.mean_speed_mps(),
            "from": path.positions[0].tolist(),
            "to": path.positions[-1].tolist(),
        }
        for name, path in scenario.target_paths().items()
    }


def _print_paths(scenario: "Scenario") -> None:
    rows = [
        (
            name,
            f"{path['start_s']:.6g} s",
            f"{path['duration_s']:.6g} s",
            f"{path['mean_speed_mps']:.3g} m/s",
            *("{:.4g}, {:.4g}".format(*path[end]) for end in ("from", "to")),
        )
        for name, path in _paths(scenario).items()
    ]
    if rows:
        print_table("Paths", ("target", "starts", "lasts", "mean speed", "from", "to"), rows)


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
    if unknown := sum(target.is_listed and not target.known for target in scenario.targets):
        targets += f"; {unknown} of them must be found"
    if unlisted := scenario.labels().count(""):
        targets += f"; {unlisted} of them unlisted"
    if expected := scenario.expected_unlisted():
        targets = (
            f"{targets or 'none listed'}; the team expects {expected.at_start:g} unlisted at the "
            f"start, and {expected.arrivals:g} more a second"
        )
    steps = "unbounded" if scenario.has_no_end else scenario.steps
    return {
        "Targets": targets,
        "Arena": arena,
        "Planning": f"{scenario.planner}, {scenario.objective}, {scenario.horizon} steps ahead, "
        f"for the loss of {scenario.attacks} of {len(scenario.robots)} robots",
        "Run": f"{steps} steps of {scenario.step:g} s",
        "Fingerprint": scenario.fingerprint(),
    }


def register(app: typer.Typer) -> None:
    app.command()(check)
