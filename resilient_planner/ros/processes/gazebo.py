"""The processes around Gazebo. Gazebo itself is in `ros.launching.gazebo`."""

from pathlib import Path

from resilient_planner.gazebo.export import BRIDGE_FILE
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.processes.team import (
    Team,
    camera_process,
    mission_process,
    referee_process,
    simulated_robot_processes,
)


def gazebo_processes(
    team: Team, export: Path, dry_run: bool = False, out: str = ""
) -> list[Process]:
    """`export` holds world.sdf and bridge.yaml. In a dry run a stand-in reads them."""
    steps, seed = team.scenario.steps, team.scenario.seed
    if dry_run:
        link = team.process("gazebo_stand_in", None, {"export": str(export)}, essential=True)
    else:
        link = Process(
            "parameter_bridge",
            package="ros_gz_bridge",
            namespace=team.namespace,
            parameters={"config_file": str(export / BRIDGE_FILE)},
            essential=True,
        )
    processes = [
        link,
        team.process("gazebo_adapter", None, {"seed": seed}, essential=True),
        mission_process(team, steps=steps, autostart=True),
        camera_process(team, seed=seed),
        referee_process(team, steps=steps, seed=seed, out=out),
    ]
    for robot in team.scenario.robots:
        processes += simulated_robot_processes(team, robot.name)
    return processes
