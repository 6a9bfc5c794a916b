"""`reproduce`: rerun the paper's simulation study."""

from dataclasses import asdict
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson
from resilient_planner.cli.output import notices, print_json, print_table
from resilient_planner.cli.sweeping import (
    DaskAddress,
    Planners,
    Workers,
    comparison_json,
    planner_names,
    run_with_progress,
)

_HORIZON, _TRIALS, _STEPS = 25, 10, 500
# The paper's curves are of ten robots and ten targets.
_CURVES = [{"robots": 10, "targets": 10, "attacks": attacks} for attacks in (2, 6)]


class Effect(str, Enum):
    remove = "remove"
    jam = "jam"


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    trials: Annotated[int, typer.Option(min=1, max=1000, help="Per row and planner.")] = _TRIALS,
    steps: Annotated[int, typer.Option(min=1, help="Steps per trial.")] = _STEPS,
    replan_every: Annotated[
        int, typer.Option(min=1, max=_HORIZON, help="Steps flown of each plan.")
    ] = _HORIZON,
    replan_on_loss: Annotated[
        bool, typer.Option("--replan-on-loss", help="Plan again when robots go silent.")
    ] = False,
    attack_every: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Steps that an attack lasts. Default: a plan's."),
    ] = None,
    never_attacked: Annotated[
        bool, typer.Option("--never-attacked", help="For comparison: n − α robots, and no attack.")
    ] = False,
    planner: Planners = None,
    effect: Annotated[Effect, typer.Option(help="What an attack does.")] = Effect.remove,
    seed: Annotated[int, typer.Option(min=0, help="The first trial's seed.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A new folder, or this study's own to resume it. Default: under runs/.",
        ),
    ] = None,
    workers: Workers = None,
    dask: DaskAddress = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the paper's Table I and its curves. Takes minutes, and resumes if stopped."""
    from resilient_planner.experiments.sweep.trials import file_name
    from resilient_planner.experiments.table_one import study_trials
    from resilient_planner.experiments.table_one_results import (
        geometric_means,
        ratios_to_baseline,
        tables,
    )
    from resilient_planner.report.figures import FORMATS, save_comparison, save_curves

    # Each study has a folder of its own, so that changing a flag never meets another's trials.
    planners = planner_names(planner)
    options = [
        *(["on-loss"] if replan_on_loss else []),
        *([f"attack{attack_every}"] if attack_every else []),
        *(["never-attacked"] if never_attacked else []),
        *(planners if planner else []),
    ]
    name = f"study-{effect.value}-replan{replan_every}-{trials}x{steps}-seed{seed}"
    out = out or Path("runs", file_name("-".join([name, *options])))
    wanted = study_trials(
        trials,
        steps,
        seed,
        planners,
        never_attacked,
        replan_every=replan_every,
        replan_on_loss=replan_on_loss,
        attack_every=attack_every,
        attack_effect=effect.value,
    )
    results = run_with_progress(wanted, out, workers, dask)

    attack = f"Attacker `worst`, effect `{effect.value}`, for {attack_every or replan_every} steps."
    method = (
        f"Trials per cell: {trials}, from seed {seed}, of {steps} steps each. "
        f"Replanning every {replan_every} steps{', and on a loss' if replan_on_loss else ''}. "
        f"{'Only n − α robots, never attacked.' if never_attacked else attack}\n"
    )
    halves = tables(results)
    markdown = "\n".join([method, *(table.markdown() for table in halves)])
    (out / "table.md").write_text(markdown, encoding="utf-8")
    panels = {
        "{robots} robots, {targets} targets, α = {attacks}".format(**settings): [
            result for result in results if result.settings == settings
        ]
        for settings in _CURVES
    }
    for suffix in FORMATS:
        save_curves(panels, out / f"curves.{suffix}")
        save_comparison(results, out / f"comparison.{suffix}")

    if as_json:
        overall = {
            "geometric_mean_rmse": geometric_means(results),
            "ratio_to_sequential": ratios_to_baseline(results),
        }
        print_json(
            {"out": str(out), "runs": len(results), "rows": comparison_json(results)}
            | {key: {p: asdict(e) for p, e in each.items()} for key, each in overall.items()}
        )
    else:
        for table in halves:
            print_table(table.title, table.headings, table.rows)
        notices.print(f"Saved in {out}: table.md, curves.png and every run.", soft_wrap=True)
