"""`resilient-planner jam`."""

import re
import time
from typing import Annotated

import typer

from resilient_planner.model.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Operating a running team")(jam)


def jam(
    robot: Annotated[str, typer.Argument(help="The robot whose radio goes dead.")],
    lift: Annotated[bool, typer.Option("--lift", help="Bring the radio back.")] = False,
    namespace: Annotated[str, typer.Option(help="The team's ROS namespace, if it has one.")] = "",
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for an answer.")] = 15.0,
) -> None:
    """Cut a robot off from its team by hand. It goes on alone."""
    from resilient_planner.cli.output import notices, results
    from resilient_planner.ros.processes.namespace import team_namespace
    from resilient_planner.ros.supervisor import require_ros

    if not re.fullmatch("[A-Za-z](_?[A-Za-z0-9])*_?", robot):
        raise InputError(f"{robot!r} is not a robot's name")
    namespace = team_namespace(namespace)
    require_ros()
    from std_srvs.srv import SetBool

    from resilient_planner.ros.hardware.operator import operator

    with operator(namespace) as console:
        client = console.node.create_client(SetBool, f"{robot}/jam")
        deadline_s = time.monotonic() + timeout
        # The request is safe to repeat, and a new client's first reply is sometimes lost.
        while time.monotonic() < deadline_s:
            if client.wait_for_service(timeout_sec=0.5):
                reply = client.call_async(SetBool.Request(data=not lift))
                console.executor.spin_until_future_complete(reply, timeout_sec=1.0)
                if reply.done():
                    results.print(reply.result().message)
                    return
    notices.print(f"error: {namespace}/{robot}/jam did not answer; is ROS_DOMAIN_ID the team's?")
    raise typer.Exit(1)
