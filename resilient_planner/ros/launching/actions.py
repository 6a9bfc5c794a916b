"""A line-up, rviz and the recorder as launch actions."""

from pathlib import Path

from launch.action import Action
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription, Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch_ros.actions import Node

from resilient_planner.ros.launching.packages import shared_file
from resilient_planner.ros.processes.hardware import Include
from resilient_planner.ros.processes.process import PACKAGE, Process
from resilient_planner.ros.processes.team import Team
from resilient_planner.ros.viewing.configuration import fitted_configuration


def node(process: Process) -> Action:
    return Node(
        package=process.package,
        executable=process.executable,
        exec_name=process.label.replace("/", "."),
        namespace=process.namespace or "/",
        parameters=[dict(process.parameters)],
        remappings=list(process.remappings.items()),
        output="both",
        # Saving a long run on a busy computer can take more than the usual 5 s.
        sigterm_timeout="15",
        on_exit=_end_the_launch if process.essential else None,
    )


def included(include: Include) -> Action:
    source = AnyLaunchDescriptionSource(str(shared_file(include.package, include.launch_file)))
    # The group keeps its arguments, which may have the same names as ours, to itself.
    return GroupAction(
        [IncludeLaunchDescription(source, launch_arguments=include.arguments.items())]
    )


def rviz(team: Team, scratch: Path) -> Action:
    configuration = scratch / "team.rviz"
    shipped = shared_file(PACKAGE, "config/team.rviz")
    configuration.write_text(fitted_configuration(shipped, team.scenario.room()))
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=team.namespace or "/",
        arguments=["-d", str(configuration)],
        parameters=[{"use_sim_time": team.use_sim_time}],
        remappings=list(team.process("visualizer").remappings.items()),
    )


def recorder(team: Team, folder: Path | None) -> Action:
    # Markers are bulky, and a visualizer can draw them again from the rest.
    topics = ["--regex", f"^({team.namespace}/.*|/tf|/diagnostics)$"]
    topics += ["--exclude-regex", "^.*/markers/(arena|robots|targets)$"]
    output = ["--output", str(folder)] if folder else []
    return ExecuteProcess(cmd=["ros2", "bag", "record", *topics, *output], output="both")


def _end_the_launch(event: ProcessExited, context: LaunchContext) -> Action | None:
    if context.is_shutdown:
        return None
    if event.returncode:
        # Only an exception makes `ros2 launch` exit with a failure.
        raise RuntimeError(f"{event.process_name} failed, and the team cannot go on without it")
    return Shutdown(reason=f"{event.process_name} has finished")
