"""What each launch file starts, worked out without starting anything."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from resilient_planner.gazebo.export import WORLD_FILE, export_gazebo, require_export
from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.arguments import Given
from resilient_planner.ros.processes.gazebo import gazebo_processes
from resilient_planner.ros.processes.hardware import Include, hardware_processes, onboard_processes
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.processes.team import (
    Team,
    simulated_robot_processes,
    simulation_processes,
)
from resilient_planner.simulation.storage import require_unused

_COMMON = ("scenario", "planner", "namespace", "rviz", "record", "steps")


@dataclass(frozen=True)
class Lineup:
    team: Team
    members: Sequence[Process | Include]
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class BackEnd:
    lineup: Callable[[Given, Path], Lineup]
    """Takes the arguments, and an empty folder that lasts as long as the launch."""
    arguments: tuple[str, ...]
    default_scenario: str | None = None
    """None where real robots would move, so that the user must say."""


def _simulation(given: Given, _: Path) -> Lineup:
    team = given.team(use_sim_time=True)
    processes = simulation_processes(
        team,
        speed=given.number("speed"),
        steps=team.scenario.steps,
        seed=team.scenario.seed,
        out=_run_folder(given),
    )
    return Lineup(team, [*_those_here(processes, given, team), team.process("visualizer")])


def _gazebo(given: Given, scratch: Path) -> Lineup:
    team, dry_run, gui = given.team(use_sim_time=True), given.flag("dry_run"), given.flag("gui")
    export = given.path("export")
    if export is None:
        export = scratch
        export_gazebo(team.scenario, export, team.namespace)
    else:
        require_export(export, team.scenario, team.namespace)
    processes = gazebo_processes(team, export, dry_run, _run_folder(given))
    members: list[Process | Include] = [*_those_here(processes, given, team)]
    if not dry_run:
        # ros_gz_sim hands these words to a shell.
        words = shlex.join(["-r", *([] if gui else ["-s"]), str(export / WORLD_FILE)])
        arguments = {"gz_args": words, "on_exit_shutdown": "true"}
        members.append(Include("ros_gz_sim", "launch/gz_sim.launch.py", arguments))
    # Gazebo's transport knows no ROS namespaces; a partition keeps two teams' worlds apart.
    partition = {"GZ_PARTITION": team.namespace[1:].replace("/", "-")} if team.namespace else {}
    return Lineup(team, [*members, team.process("visualizer")], partition)


def _hardware(given: Given, _: Path) -> Lineup:
    team = given.team(use_sim_time=False)
    members = hardware_processes(
        team,
        given.flag("dry_run"),
        given.robots("elsewhere", team),
        given.flag("camera"),
        team.scenario.steps,
        out=_run_folder(given),
    )
    return Lineup(team, [*members, team.process("visualizer")])


def _robot(given: Given, _: Path) -> Lineup:
    team, dry_run = given.team(given.flag("simulated")), given.flag("dry_run")
    robots = given.robots("robot", team)
    if len(robots) != 1:
        raise InputError(f"robot must be one robot's name, not {given.text('robot')!r}")
    if team.use_sim_time:
        return Lineup(team, simulated_robot_processes(team, robots[0]))
    return Lineup(team, onboard_processes(team, robots[0], dry_run, team.scenario.steps))


def _those_here(processes: Sequence[Process], given: Given, team: Team) -> list[Process]:
    elsewhere = given.robots("elsewhere", team)
    return [process for process in processes if process.robot not in elsewhere]


def _run_folder(given: Given) -> str:
    if folder := given.path("out"):
        require_unused(folder)
    return str(folder or "")


SIMULATION = BackEnd(_simulation, (*_COMMON, "seed", "out", "elsewhere", "speed"), "paper")
GAZEBO = BackEnd(
    _gazebo, (*_COMMON, "seed", "out", "elsewhere", "gui", "export", "dry_run"), "paper"
)
HARDWARE = BackEnd(_hardware, (*_COMMON, "out", "elsewhere", "camera", "dry_run"))
ROBOT = BackEnd(_robot, ("robot", *_COMMON, "simulated", "dry_run"))
