"""`resilient-planner watch`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.commands.operate import Namespace, Timeout
from resilient_planner.model.errors import InputError

Port = Annotated[
    int,
    typer.Option(min=0, max=65535, help="The live page's port on 127.0.0.1; 0 is any free one."),
]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Operating a running team")(watch)


def watch(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="The team's scenario. Default: ask the team."),
    ] = None,
    namespace: Namespace = "",
    port: Port = 0,
    timeout: Timeout = 10.0,
) -> None:
    """Show a running team in a browser, live and read-only, until Ctrl-C."""
    from resilient_planner.ros.processes.namespace import team_namespace
    from resilient_planner.ros.processes.team import Team, watcher_process
    from resilient_planner.ros.supervisor import Supervisor, require_ros
    from resilient_planner.ros.up import start_watcher
    from resilient_planner.scenario.loading import load_scenario

    namespace = team_namespace(namespace)
    scenario = load_scenario(file) if file else None
    require_ros()

    from resilient_planner.ros.viewing.team_lookup import find_team

    running = find_team(namespace, timeout)
    if running is None:
        raise InputError(
            f"no team answered in the namespace {namespace or '/'} with "
            f"ROS_DOMAIN_ID={os.environ.get('ROS_DOMAIN_ID') or 0}; `up` prints its own"
        )
    try:
        scenario = scenario or load_scenario(running.scenario)
    except (InputError, OSError) as error:
        raise InputError(
            f"the team's scenario cannot be read from here, so give a copy as FILE: {error}"
        ) from None
    team = Team(scenario, Path(file or running.scenario), "", namespace, running.use_sim_time)
    with suppress(KeyboardInterrupt), Supervisor({}) as supervisor:
        address = start_watcher(supervisor, watcher_process(team, port))
        print(f"Watch the team at {address}", flush=True)
        raise typer.Exit(supervisor.running["watcher"].wait())
