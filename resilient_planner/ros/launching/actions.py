"""A line-up's members as launch actions."""

import os
import re
import shlex
from functools import partial
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import ExecuteProcess, Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch_ros.actions import Node

from resilient_planner.ros.launching import keeper
from resilient_planner.ros.launching.lineup import Program
from resilient_planner.ros.launching.packages import shared_file
from resilient_planner.ros.processes.process import GRACE_S, PACKAGE, Process


class Starter:
    def __init__(self, context: LaunchContext, scratch: Path) -> None:
        self._configurations = context.launch_configurations
        self._landing_lock = scratch / "landing.lock"
        # SetParameter, in a file that includes ours, is meant for whichever nodes know the name.
        # launch_ros would pass it with -p, and a node refuses such a name if it does not know it.
        self._shared_parameters: list[Any] = [
            dict([each]) if isinstance(each, tuple) else each
            for each in self._configurations.pop("global_params", [])
        ]

    def node(self, process: Process) -> Action:
        files = [shared_file(process.package, name) for name in process.parameter_files]
        stopping: dict[str, Any] = {"sigterm_timeout": str(GRACE_S)}
        # This package's other nodes stop by themselves, even if launch is killed.
        if process.package != PACKAGE or process.lands or process.outlasts_landing:
            stopping = self._kept(process.executable, process.lands, process.outlasts_landing)
        # An outside node, such as Gazebo's bridge, has no work to finish.
        failure = "" if process.package == PACKAGE else f"{process.label} ended by itself"
        return Node(
            package=process.package,
            executable=process.executable,
            exec_name=process.label.replace("/", "."),
            namespace=process.namespace or "/",
            arguments=list(process.arguments),
            parameters=[*self._shared_parameters, dict(process.parameters), *files],
            remappings=list(process.remappings.items()),
            output="both",
            on_exit=partial(_end_the_launch, failure) if process.essential else None,
            **stopping,
        )

    def program(self, program: Program) -> Action:
        return ExecuteProcess(
            cmd=list(program.command),
            name=program.label,
            output="both",
            on_exit=partial(_end_the_launch, program.failure) if program.essential else None,
            **self._kept(program.command[0], False, program.outlasts_landing),
        )

    def _kept(self, executable: str, lands: bool, outlasts_landing: bool) -> dict[str, Any]:
        prefix = shlex.join(keeper.prefix(os.getpid(), self._landing_lock, lands, outlasts_landing))
        # An action's own prefix replaces the user's.
        if re.match(self._configurations.get("launch-prefix-filter", ""), executable):
            prefix += " " + self._configurations.get("launch-prefix", "")
        return {"prefix": prefix, "sigterm_timeout": str(keeper.LONGEST_STOP_S)}


def _end_the_launch(failure: str, event: ProcessExited, context: LaunchContext) -> Action | None:
    if context.is_shutdown:
        return None
    if failure or event.returncode:
        # Only an exception makes `ros2 launch` exit with a failure.
        raise RuntimeError(
            failure or f"{event.process_name} failed, and the team cannot go on without it"
        )
    return Shutdown(reason=f"{event.process_name} has finished")
