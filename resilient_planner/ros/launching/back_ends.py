"""What each launch file starts, worked out without starting anything."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from resilient_planner.gazebo.export import WORLD_FILE, export_gazebo, require_export
from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.gazebo import gazebo_environment, gazebo_programs
from resilient_planner.ros.launching.given import Given
from resilient_planner.ros.launching.lineup import Lineup, Program
from resilient_planner.ros.launching.packages import shared_file
from resilient_planner.ros.processes.gazebo import gazebo_processes
from resilient_planner.ros.processes.hardware import hardware_processes, onboard_processes
from resilient_planner.ros.processes.process import PACKAGE, Process
from resilient_planner.ros.processes.team import (
    Team,
    simulated_robot_processes,
    simulation_processes,
)
from resilient_planner.ros.viewing.configuration import fitted_configuration
from resilient_planner.simulation.storage import require_unused


def lineup_of(back_end: str, given: Given, scratch: Path) -> Lineup:
    """`scratch` is an empty folder that lasts as long as the launch."""
    team = given.team(use_sim_time=back_end in ("sim", "gazebo") or given.flag("simulated"))
    lineup = _BACK_ENDS[back_end](team, given, scratch)
    if given.flag("rviz"):
        lineup = replace(lineup, processes=[*lineup.processes, _rviz(team, scratch)])
    if bag := given.bag_folder():
        recorder = _recorder(team, bag if isinstance(bag, Path) else None)
        lineup = replace(lineup, programs=[*lineup.programs, recorder])
    return lineup


def _simulation(team: Team, given: Given, _: Path) -> Lineup:
    processes = simulation_processes(
        team,
        speed=given.number("speed"),
        steps=team.scenario.steps,
        seed=team.scenario.seed,
        out=_run_folder(given),
    )
    return Lineup([*_those_here(processes, given, team), team.process("visualizer")])


def _gazebo(team: Team, given: Given, scratch: Path) -> Lineup:
    dry_run, gui, export = given.flag("dry_run"), given.flag("gui"), given.path("export")
    if export is None:
        export = scratch
        export_gazebo(team.scenario, export, team.namespace)
    else:
        require_export(export, team.scenario, team.namespace)
    processes = gazebo_processes(team, export, dry_run, _run_folder(given))
    processes = [*_those_here(processes, given, team), team.process("visualizer")]
    if dry_run:
        return Lineup(processes)
    environment = gazebo_environment(given.text("partition"))
    return Lineup(processes, gazebo_programs(export / WORLD_FILE, gui), environment)


def _hardware(team: Team, given: Given, _: Path) -> Lineup:
    processes = hardware_processes(
        team,
        given.flag("dry_run"),
        given.robots("elsewhere", team),
        given.flag("camera"),
        team.scenario.steps,
        out=_run_folder(given),
    )
    return Lineup([*processes, team.process("visualizer")])


def _robot(team: Team, given: Given, _: Path) -> Lineup:
    dry_run, robots = given.flag("dry_run"), given.robots("robot", team)
    if len(robots) != 1:
        raise InputError(f"robot must be one robot's name, not {given.text('robot')!r}")
    if team.use_sim_time:
        return Lineup(simulated_robot_processes(team, robots[0]))
    return Lineup(onboard_processes(team, robots[0], dry_run, team.scenario.steps))


_BACK_ENDS = {"sim": _simulation, "gazebo": _gazebo, "hardware": _hardware, "robot": _robot}


def _rviz(team: Team, scratch: Path) -> Process:
    configuration = scratch / "team.rviz"
    shipped = shared_file(PACKAGE, "config/team.rviz")
    configuration.write_text(fitted_configuration(shipped, team.scenario.room()))
    return Process(
        "rviz2",
        package="rviz2",
        namespace=team.namespace,
        arguments=["-d", str(configuration)],
        parameters={"use_sim_time": team.use_sim_time},
        remappings=team.process("visualizer").remappings,
    )


def _recorder(team: Team, folder: Path | None) -> Program:
    # Markers are bulky, and a visualizer can draw them again from the rest.
    topics = ["--regex", f"^({team.namespace}/.*|/tf|/diagnostics)$"]
    topics += ["--exclude-regex", "^.*/markers/(arena|robots|targets)$"]
    output = ["--output", str(folder)] if folder else []
    command = ["ros2", "bag", "record", *topics, *output]
    return Program("recorder", command, ["ros2bag", "rosbag2_storage_mcap"], outlasts_landing=True)


def _those_here(processes: Sequence[Process], given: Given, team: Team) -> list[Process]:
    elsewhere = given.robots("elsewhere", team)
    return [process for process in processes if process.robot not in elsewhere]


def _run_folder(given: Given) -> str:
    if folder := given.path("out"):
        require_unused(folder)
    return str(folder or "")
