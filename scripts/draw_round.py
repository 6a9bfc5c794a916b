"""Draws one round of Algorithm 1 for docs/paper.md, from the planner's real plans: `make docs`."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from resilient_planner import api
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.planners import Bait
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.planning.team_plan import plan_team

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "round.png"
_COLOURS = {"r1": "#0072b2", "r2": "#009e73", "r3": "#cc79a7"}
_TARGETS = [(12, 16), (13, 18), (14.5, 16), (2, 2), (24, 2)]
_SCENARIO = {
    "version": 1,
    "arena": {"x": [0, 26], "y": [0, 21]},
    "step": 0.5,
    "horizon": 16,
    "attacks": 1,
    "robot_defaults": {
        "controls": {"speeds": [0, 2], "turn_rates": [0, 1, -1, 3, -3]},
        "sensor": {"range": 4},
    },
    "robots": [
        {"name": "r1", "start": [12.5, 8, 1.57]},
        {"name": "r2", "start": [6, 8, 1.57]},
        {"name": "r3", "start": [20, 8, 1.57]},
    ],
    "targets": [{"name": f"t{n}", "position": place} for n, place in enumerate(_TARGETS, 1)],
}


def _panel(
    axes: Any, problem: Problem, title: str, plans: Sequence[api.Plan], bait: Collection[str]
) -> None:
    axes.scatter(*zip(*_TARGETS, strict=True), marker="*", s=130, color="black", zorder=3)
    for plan in plans:
        x, y, _ = plan.poses(problem.mission).T
        colour, is_bait = _COLOURS[plan.robot], plan.robot in bait
        axes.plot(x, y, "o-", color=colour, markevery=[0], linewidth=4 if is_bait else 1.8)
        label = f"{plan.robot}{' (bait)' * is_bait}\ngain {api.gain(problem, [plan]):.1f}"
        axes.annotate(label, (x[0], y[0]), (14, 0), textcoords="offset points", **_label(colour))
    left = worst_attack(problem, plans, problem.mission.attacks)
    axes.set(xlim=(0, 27), ylim=(0, 21), xticks=[], yticks=[], aspect="equal", title=title)
    axes.set_xlabel(
        f"team's gain {api.gain(problem, plans):.1f}; {left.gain:.1f} without {left.robots[0]}"
    )


def _label(colour: str) -> dict[str, str]:
    return {"color": colour, "ha": "left", "va": "center"}


def main() -> None:
    scenario = api.Scenario.model_validate(_SCENARIO)
    problem = Problem(scenario.mission(), prior_outlook(scenario.mission()))
    offers = [Bait().offer(problem, *start) for start in scenario.starts().items()]
    solo = [offer.plan for offer in offers if offer]
    bait, sequential = (plan_team(problem, scenario.starts(), p) for p in ("bait", "sequential"))
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    panels = [
        ("Lines 1 and 2: solo plans; the best is bait", solo, bait.bait),
        ("Lines 3 and 4: the others ignore the bait", bait.best, bait.bait),
        ("Without baits: sequential", sequential.best, ()),
    ]
    for axes, panel in zip(figure.subplots(1, 3), panels, strict=True):
        _panel(axes, problem, *panel)
    figure.savefig(PICTURE, dpi=90)


if __name__ == "__main__":
    main()
