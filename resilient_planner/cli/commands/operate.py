"""The operator's commands: `status`, `start`, `hold`, `land`, `emergency-stop`, `reset`, `jam`."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from resilient_planner.cli.options import AsJson
from resilient_planner.flight.states import ALARM
from resilient_planner.model.errors import InputError
from resilient_planner.model.names import NAME_PATTERN
from resilient_planner.ros.processes.namespace import team_namespace

if TYPE_CHECKING:
    from resilient_planner.ros.hardware.operator import Operator, Reply

Namespace = Annotated[str, typer.Option(help="The team's ROS namespace, if it has one.")]
RobotName = Annotated[str | None, typer.Option("--robot", help="Only this robot. Default: all.")]
Timeout = Annotated[float, typer.Option(min=0.1, help="Seconds to wait for the team to answer.")]

_PANEL = "Operating a running team"
_TIMEOUT_S = 10.0
_ORDERS = {
    "start": "Check, arm, take off and begin the mission; or resume after a hold.",
    "hold": "Stand still until the next start.",
    "land": "Land quadrotors and stop ground robots.",
    "emergency_stop": "Cut the motors at once. A flying quadrotor falls.",
    "reset": "Lift an emergency stop. Nothing moves until the next start.",
}


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=_PANEL)(status)
    for order, summary in _ORDERS.items():
        _register_order(app, order, summary)
    app.command(rich_help_panel=_PANEL)(jam)


def _register_order(app: typer.Typer, order: str, summary: str) -> None:
    @app.command(order.replace("_", "-"), help=summary, rich_help_panel=_PANEL)
    def command(
        robot: RobotName = None, namespace: Namespace = "", timeout: Timeout = _TIMEOUT_S
    ) -> None:
        _give(order, robot, team_namespace(namespace), timeout)


def status(
    namespace: Namespace = "", timeout: Timeout = _TIMEOUT_S, as_json: AsJson = False
) -> None:
    """Show the mission, the robots and the preflight check. Exits 1 if a start would be refused."""
    from resilient_planner.cli.output import print_json, print_table, results
    from resilient_planner.ros.supervisor import require_ros

    namespace = team_namespace(namespace)
    require_ros()
    from resilient_planner.ros.hardware.operator import operator

    with operator(namespace) as console:
        console.survey(timeout)
    pilots = dict(sorted(console.pilots.items()))
    if not pilots and console.mission is None:
        _fail_for_silence("no team", namespace)
    stage = console.mission.message if console.mission else "no mission node"
    problems = console.mission_values("problem") or [
        f"{name}: {problem}" for name, pilot in pilots.items() for problem in pilot.problems
    ]
    problems = problems + [
        f"{name}: its pilot does not answer" for name in sorted(console.roster - pilots.keys())
    ]
    team = _team_status(console)
    if as_json:
        robots = {
            name: {"state": pilot.state, "reason": pilot.reason, "path_error": pilot.path_error}
            for name, pilot in pilots.items()
        }
        print_json({"mission": stage, "robots": robots, "problems": problems, **team})
    else:
        print_table(
            ": ".join(["Mission", stage, *console.mission_values("reason")]),
            ["Robot", "State", "Path error", "Reason"],
            [(n, p.state, f"{p.path_error:.2f} m", p.reason) for n, p in pilots.items()],
        )
        if console.mission:
            results.print(_described(team), soft_wrap=True)
        for problem in problems:
            is_alarm = ALARM in problem
            text = problem if is_alarm else f"Not ready: {problem}"
            results.print(text, style="bold red" if is_alarm else None, soft_wrap=True)
        if stage == "waiting" and not problems:
            results.print("The preflight check passes.")
    if problems:
        raise typer.Exit(1)


def _team_status(console: "Operator") -> dict[str, Any]:
    def value(key: str) -> str:
        return "".join(console.mission_values(key))

    return {
        **{key: value(key) or None for key in ("leader", "attacker", "attack_effect")},
        **{key: value(key).split() for key in ("jammed", "attacked")},
    }


def _described(team: dict[str, Any]) -> str:
    text = f"Leader: {team['leader'] or 'none'}. Jammed: {', '.join(team['jammed']) or 'nobody'}. "
    if team["attack_effect"] is None:
        return text + "No attack is modelled."
    return text + (
        f"Modelled attack: {team['attacker']}, {team['attack_effect']}; "
        f"now on {', '.join(team['attacked']) or 'nobody'}."
    )


def jam(
    robot: Annotated[str, typer.Argument(help="The robot whose radio goes dead.")],
    lift: Annotated[bool, typer.Option("--lift", help="Bring the radio back.")] = False,
    namespace: Namespace = "",
    timeout: Timeout = _TIMEOUT_S,
) -> None:
    """Cut a robot off from its team by hand. It goes on alone."""
    from resilient_planner.cli.output import results
    from resilient_planner.ros.supervisor import require_ros

    _require_robot_name(robot)
    namespace = team_namespace(namespace)
    require_ros()
    from resilient_planner.ros.hardware.operator import operator

    with operator(namespace) as console:
        reply = console.jam(robot, not lift, timeout)
    if reply is None:
        _fail_for_silence(f"no planner of {robot}", namespace)
    results.print(reply.message)


def _give(order: str, robot: str | None, namespace: str, timeout_s: float) -> None:
    from resilient_planner.cli.output import results
    from resilient_planner.ros.supervisor import require_ros

    if robot is not None:
        _require_robot_name(robot)
    require_ros()
    from resilient_planner.ros.hardware.operator import MISSION, operator

    outcomes: list[bool] = []

    def report(name: str, reply: "Reply | None") -> None:
        outcomes.append(bool(reply and reply.success))
        verdict = "NO ANSWER" if reply is None else "accepted" if reply.success else "REFUSED"
        results.print(f"{name}: {order.replace('_', ' ')} {verdict}")
        for line in reply.message.splitlines() if reply else ():
            results.print(f"  {line}", soft_wrap=True)

    with operator(namespace) as console:
        if robot is None and order != "start":
            for name, reply in console.order_everyone(order, timeout_s):
                report(name, reply)
        elif reply := console.order(order, robot or MISSION, timeout_s):
            report(robot or MISSION, reply)
    if not outcomes:
        nobody = f"no pilot of {robot}" if robot else "no mission node" * (order == "start")
        _fail_for_silence(nobody or "no team", namespace)
    if not all(outcomes):
        raise typer.Exit(1)


def _require_robot_name(robot: str) -> None:
    if robot == "mission" or not re.fullmatch(NAME_PATTERN, robot):
        raise InputError(f"{robot!r} is not a robot's name")


def _fail_for_silence(nobody: str, namespace: str) -> NoReturn:
    from resilient_planner.cli.output import notices

    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    notices.print(
        f"error: {nobody} answered in namespace {namespace or '/'} with ROS_DOMAIN_ID={domain}",
        soft_wrap=True,
    )
    raise typer.Exit(1)
