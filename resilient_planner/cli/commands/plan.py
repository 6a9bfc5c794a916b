"""`resilient-planner plan`."""

import gc
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from resilient_planner.cli.options import AsJson, PlannerName, ScenarioFile, open_scenario

if TYPE_CHECKING:
    from resilient_planner.planning.assessment import TeamPlan
    from resilient_planner.planning.guarantees import Guarantees
    from resilient_planner.scenario.schema import Scenario

_BOUNDS_NOTE = (
    "The bounds are shares of the best possible worst-case gain. They are proved for bait, and so "
    "for maxmin, only if every search is optimal. This search is approximate: read them as a "
    "diagnostic of how much the robots overlap, not as a certificate."
)
_NO_BOUNDS_NOTE = "The paper's bounds say nothing about this planner."
_PLANNERS_WITH_BOUNDS = ("bait", "maxmin")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def register(app: typer.Typer) -> None:
    app.command()(plan)


def plan(
    file: ScenarioFile,
    planner: PlannerName = None,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Plan for this long, start-up aside. Default: a fixed, repeatable effort.",
        ),
    ] = None,
    threads: Annotated[
        int, typer.Option(min=1, max=256, help="Cores that each search uses within a budget.")
    ] = 1,
    as_json: AsJson = False,
) -> None:
    """Plan one horizon from the targets' priors, and show what the worst attack leaves of it."""
    # Loading Numba makes very many objects that stay. Collecting among them slows the start, and
    # a single full collection takes longer than a short budget.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    scenario = open_scenario(file, planner=planner)

    from resilient_planner.cli.output import print_json
    from resilient_planner.planning.assessment import plan_from_priors
    from resilient_planner.planning.team_plan import warm_up

    mission = scenario.mission()
    warm_up(mission)
    gc.freeze()
    gc.set_threshold(*thresholds)
    result = plan_from_priors(mission, scenario.starts(), scenario.planner, budget, threads)
    if as_json:
        print_json(_document(scenario, result))
    else:
        _print_tables(scenario, result)
    _warn(scenario, result)


def _document(scenario: "Scenario", result: "TeamPlan") -> dict[str, Any]:
    score, has_bounds = result.score, scenario.planner in _PLANNERS_WITH_BOUNDS
    guarantees = asdict(score.guarantees) | {"note": _BOUNDS_NOTE}
    if not has_bounds:
        guarantees |= {"theorem_1": None, "proposition_1": None, "note": _NO_BOUNDS_NOTE}
    return {
        "planner": scenario.planner,
        "objective": scenario.objective,
        "controls": {robot: controls.tolist() for robot, controls in score.controls.items()},
        "bait": result.bait,
        "worst_attack": score.worst_attack.robots,
        "worst_attack_is_exact": score.worst_attack.exact,
        "gain": score.gain,
        "worst_case_gain": score.worst_case_gain,
        "separated": score.separated,
        "rounds": result.rounds,
        "planning_seconds": result.planning_seconds,
        "guarantees": guarantees,
    }


def _print_tables(scenario: "Scenario", result: "TeamPlan") -> None:
    from resilient_planner.cli.output import print_table, results

    score, attack = result.score, result.score.worst_attack
    rows = [
        (
            robot,
            "bait" if robot in result.bait else "",
            "attacked" if robot in attack.robots else "",
            f"{score.solo_gains[robot]:.2f}",
            f"{poses[0, 0]:.1f}, {poses[0, 1]:.1f}",
            f"{poses[-1, 0]:.1f}, {poses[-1, 1]:.1f}",
        )
        for robot, poses in score.poses.items()
    ]
    columns = ("Robot", "Role", "Worst attack", "Gain alone", "From (m)", "To (m)")
    print_table(f"Plan by {scenario.planner}, {scenario.horizon} steps", columns, rows)

    attacker = "exact" if attack.exact else "at most: the attacker was greedy, with swaps"
    has_bounds = scenario.planner in _PLANNERS_WITH_BOUNDS
    figures = [
        ("Gain without attack", f"{score.gain:.2f}"),
        (f"Worst-case gain, {len(attack.robots)} attacked", f"{attack.gain:.2f} ({attacker})"),
        ("Rounds of communication", str(result.rounds)),
        ("Planning time", f"{result.planning_seconds * 1000:.1f} ms"),
        *_guarantee_rows(score.guarantees, has_bounds),
    ]
    print_table(f"Objective: {scenario.objective}", ("Figure", "Value"), figures)
    results.print(_BOUNDS_NOTE if has_bounds else _NO_BOUNDS_NOTE)


def _guarantee_rows(guarantees: "Guarantees", has_bounds: bool) -> list[tuple[str, str]]:
    values = {"Curvature": guarantees.curvature, "Total curvature": guarantees.total_curvature}
    if has_bounds:
        values["Bound of Theorem 1"] = guarantees.theorem_1
        values["Bound of Proposition 1"] = guarantees.proposition_1
    return [
        (name, "too many robots to compute" if value is None else f"{value:.3g}")
        for name, value in values.items()
    ]


def _warn(scenario: "Scenario", result: "TeamPlan") -> None:
    from resilient_planner.cli.output import notices

    if not result.score.separated:
        notices.print("warning: no plans were found that keep min_separation; these do not")
    if not all(target.known and target.is_listed for target in scenario.targets):
        notices.print("note: targets without a prior count only in the closed loop, not here")
