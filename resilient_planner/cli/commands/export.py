"""`resilient-planner export`: a scenario as another program's files."""

from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]


def register(app: typer.Typer) -> None:
    export = typer.Typer(no_args_is_help=True, help="Write a scenario as another program's files.")
    export.command()(gazebo)
    export.command()(parameters)
    app.add_typer(export, name="export")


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
