"""`resilient-planner up`."""

import math
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from resilient_planner.cli.commands.watch import Port
from resilient_planner.cli.options import (
    AsJson,
    OutFolder,
    PlannerName,
    ScenarioFile,
    Seed,
    Steps,
    open_scenario,
)
from resilient_planner.model.errors import InputError

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import Scenario


def register(app: typer.Typer) -> None:
    app.command()(up)


def up(
    file: ScenarioFile,
    planner: PlannerName = None,
    steps: Steps = None,
    seed: Seed = None,
    speed: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="Times real time; 0 is as fast as the robots keep up. Default: 0; or 1 with "
            "--watch, or if the scenario has faults, since processes notice them in real time.",
        ),
    ] = None,
    out: OutFolder = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Serve a live page of the team, and print its address.")
    ] = False,
    port: Port = 0,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the nodes' logs.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run the team as ROS 2 processes in the built-in simulator, on this computer alone."""
    from resilient_planner.cli.output import notices, print_json
    from resilient_planner.ros.supervisor import require_ros
    from resilient_planner.simulation.memory import require_an_end

    scenario = open_scenario(file, planner=planner, steps=steps, seed=seed)
    require_an_end(scenario)
    require_ros()

    from resilient_planner.cli.summary import print_summary, summarise
    from resilient_planner.simulation.memory import require_memory
    from resilient_planner.simulation.storage import load_run, require_unused

    require_memory(scenario, saves=True)
    if out is not None:
        require_unused(out)
    if port and not watch:
        raise InputError("--port needs --watch")
    if speed is None:
        speed = 1.0 if scenario.faults or watch else 0.0
    elif not math.isfinite(speed):
        raise InputError(f"--speed must be a finite number, not {speed}")
    with tempfile.TemporaryDirectory(prefix="resilient-planner-") as scratch:
        folder = out.resolve() if out else Path(scratch, "run")
        lost = _run(
            scenario, Path(scratch, "scenario"), folder, speed, verbose, port if watch else None
        )
        run = load_run(folder)
    summary = summarise([run]) | {"lost": lost}
    if as_json:
        print_json(summary)
    else:
        print_summary(summary)
    if lost:
        notices.print(f"Lost during the run: {', '.join(lost)}")
    if out is not None:
        from resilient_planner.report.figures import save_overview

        save_overview(run, out / "overview.png")
        notices.print(f"Saved in {out}, with a picture: {out / 'overview.png'}", soft_wrap=True)


def _run(
    scenario: "Scenario",
    scratch: Path,
    out: Path,
    speed: float,
    verbose: bool,
    watch_port: int | None,
) -> list[str]:
    from resilient_planner.cli.output import notices, progress_bar
    from resilient_planner.estimation.compile_notice import watch_compiling
    from resilient_planner.ros.domain import simulation_domain
    from resilient_planner.ros.processes.sharing import shared_if_many
    from resilient_planner.ros.processes.team import Team, simulation_processes, watcher_process
    from resilient_planner.ros.up import TeamFailedError, run_team, slowdown_for
    from resilient_planner.scenario.saving import save_scenario
    from resilient_planner.team.scan_history import Inference

    scratch.mkdir()
    slowdown = slowdown_for(len(scenario.robots))
    team = Team(scenario, save_scenario(scenario, scratch), use_sim_time=True, slowdown=slowdown)
    processes = simulation_processes(team, speed=speed, out=str(out), print_steps=True)
    if watch_port is not None:
        # First, so that the page can be opened while the robots start.
        processes.insert(0, watcher_process(team, watch_port))
    processes = shared_if_many(processes, scenario.faults)
    if slowdown > 1:
        notices.print(
            f"{len(scenario.robots)} robots share this computer, so heartbeats and planning "
            f"windows last {slowdown:g} times as long"
        )
    watch_compiling()
    # Once here, for all the processes that are forked from this one.
    Inference(scenario.mission()).warm_up()
    with simulation_domain() as environment, progress_bar(auto_refresh=False) as progress:
        domain = environment["ROS_DOMAIN_ID"]
        notices.print(f"Starting {len(processes)} processes with ROS_DOMAIN_ID={domain}")
        task = progress.add_task("Waiting for the robots", total=scenario.steps)
        try:
            return run_team(
                scenario,
                processes,
                environment,
                "info" if verbose else "warn",
                lambda step: progress.update(task, description="Flying", completed=step),
                notices.print,
                lambda address: notices.print(f"Watch the team at {address}", soft_wrap=True),
                progress.refresh,
            )
        except TeamFailedError as error:
            notices.print(f"error: {error}")
            raise typer.Exit(1) from None
