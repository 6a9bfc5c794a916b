"""`resilient-planner export`: a scenario as another program's files."""

from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson, ScenarioFile


def register(app: typer.Typer) -> None:
    export = typer.Typer(no_args_is_help=True, help="Write a scenario as another program's files.")
    export.command()(gazebo)
    app.add_typer(export, name="export")


def gazebo(
    file: ScenarioFile,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")],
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
