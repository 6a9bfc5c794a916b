"""`resilient-planner export`: a scenario or a run as another program's files."""

from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]


def register(app: typer.Typer) -> None:
    export = typer.Typer(
        no_args_is_help=True, help="Write a scenario or a run as another program's files."
    )
    export.command()(bag)
    export.command()(gazebo)
    export.command()(parameters)
    app.add_typer(export, name="export")


def bag(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A saved run's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. Default: bag in RUN.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a saved run as an MCAP bag, for ros2 bag play and Foxglove. Needs no ROS."""
    from resilient_planner.cli.output import print_json, progress_bar
    from resilient_planner.simulation.storage import load_run, require_unused
    from resilient_planner.viewing.bag import save_bag

    run, out = load_run(folder), require_unused(out or folder / "bag")
    with progress_bar() as progress:
        writing = progress.add_task("Writing steps", total=len(run.robot_poses))
        mcap = save_bag(run, out, lambda: progress.advance(writing))
    if as_json:
        print_json({"bag": str(out), "mcap": str(mcap)})
    else:
        print(f"Wrote {out} for ros2 bag play. In Foxglove, open {mcap}")


def gazebo(
    file: ScenarioFile,
    out: Folder,
    namespace: Annotated[
        str, typer.Option("--namespace", help="The team's ROS namespace, for the bridge's topics.")
    ] = "",
    as_json: AsJson = False,
) -> None:
    """Write world.sdf for Gazebo Harmonic and bridge.yaml for ros_gz_bridge."""
    from resilient_planner.cli.output import print_json
    from resilient_planner.gazebo.export import export_gazebo
    from resilient_planner.ros.processes.namespace import team_namespace
    from resilient_planner.scenario.loading import load_scenario

    world, bridge = export_gazebo(load_scenario(file), out, team_namespace(namespace))
    if as_json:
        print_json({"world": str(world), "bridge": str(bridge)})
    else:
        print(f"Wrote {world} and {bridge}")


def parameters(file: ScenarioFile, out: Folder = Path(), as_json: AsJson = False) -> None:
    """Write each autopilot's parameters, for QGroundControl, Mission Planner or MAVProxy."""
    from resilient_planner.cli.output import print_json
    from resilient_planner.scenario.loading import load_scenario
    from resilient_planner.scenario.parameter_files import export_parameters

    paths = export_parameters(load_scenario(file), out)
    if as_json:
        print_json({"files": {robot: str(path) for robot, path in paths.items()}})
    else:
        print(f"Wrote {', '.join(map(str, paths.values()))}")
        print("Load each onto its own vehicle, and reboot it.")
