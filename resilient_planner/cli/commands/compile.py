"""`resilient-planner compile`."""

import typer

from resilient_planner.model.errors import InputError


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_kernels)


def compile_kernels() -> None:
    """Compile the planner and the filter now, so that the first plan does not wait for it."""
    from resilient_planner.cli.output import notices, results
    from resilient_planner.estimation.compile_notice import watch_compiling
    from resilient_planner.planning.kernels.compiling import cache_folder, processor_name
    from resilient_planner.scenario.loading import example_names, load_scenario
    from resilient_planner.simulation.target_motion import TargetMotion
    from resilient_planner.team.scan_history import Inference

    folder = cache_folder()
    if folder is None:
        raise InputError("there is no writable folder for the compiled code; set NUMBA_CACHE_DIR")
    compilations = watch_compiling()
    compilations.is_announced = True
    notices.print("Compiling the planner, which takes a minute or so unless it is cached")
    # Between them, the examples use every built-in sensor and every kind of obstacle.
    scenarios = [load_scenario(name) for name in example_names()]
    # Association in the open has a kernel of its own.
    for scenario in (*scenarios, load_scenario("hall").with_changes(obstacles=[])):
        Inference(scenario.mission()).warm_up()
        TargetMotion(scenario, seed=0).advance()
    outcome = "Compiled" if compilations.count else "Already compiled"
    results.print(f"{outcome} for {processor_name()} processors, under {folder}", soft_wrap=True)
