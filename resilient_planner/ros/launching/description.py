"""A back end as a launch description. Everything is checked before any process starts."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger

from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.actions import Starter
from resilient_planner.ros.launching.arguments import ARGUMENTS, ARGUMENTS_OF, default_of
from resilient_planner.ros.launching.lineup import Lineup, ask
from resilient_planner.ros.processes.process import SUPERVISOR_PID_VARIABLE
from resilient_planner.scenario.mistakes import suggestion


def describe(back_end: str) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(
            name, default_value=default_of(back_end, name), description=ARGUMENTS[name].description
        )
        for name in ARGUMENTS_OF[back_end]
    ]
    # The group keeps what `_start` sets from a launch file that includes ours.
    start = GroupAction([OpaqueFunction(function=partial(_start, back_end))])
    return LaunchDescription([*declarations, start])


def _start(back_end: str, context: LaunchContext) -> list[Action]:
    values = _values(back_end, context)
    scratch = Path(tempfile.mkdtemp(prefix="resilient-planner-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    try:
        lineup = ask(back_end, values, scratch)
    except KeyboardInterrupt:
        return []
    if partition := lineup.environment.get("GZ_PARTITION"):
        get_logger("launch").info(f"to reach this Gazebo: export GZ_PARTITION={partition}")
    starter = Starter(context, scratch)
    return [
        *_environment(lineup, context),
        *map(starter.program, lineup.programs),
        *map(starter.node, lineup.processes),
    ]


def _environment(lineup: Lineup, context: LaunchContext) -> list[Action]:
    # Every matrix here is tiny; BLAS threads would only fight the other processes for cores.
    variables = {"OPENBLAS_NUM_THREADS": "1", **lineup.environment}
    # Nodes stop if launch is killed. Under a prefix such as gdb, launch is not their parent.
    if "launch-prefix" not in context.launch_configurations:
        variables[SUPERVISOR_PID_VARIABLE] = str(os.getpid())
    return [SetEnvironmentVariable(name, value) for name, value in variables.items()]


def _values(back_end: str, context: LaunchContext) -> dict[str, str]:
    _refuse_unknown_arguments(back_end, context)
    values = {name: context.launch_configurations[name] for name in ARGUMENTS_OF[back_end]}
    pushed = context.launch_configurations.get("ros_namespace")
    if pushed and not values["namespace"].startswith("/"):
        values["namespace"] = f"{pushed}/{values['namespace']}"
    return values


def _refuse_unknown_arguments(back_end: str, context: LaunchContext) -> None:
    """`ros2 launch` would ignore `dryrun:=true`. A file that includes ours has its own, though."""
    this_file = Path(context.get_locals_as_dict().get("current_launch_file_path", ""))
    if not any(word.endswith(this_file.name) for word in sys.argv if ":=" not in word):
        return
    for word in context.argv:
        name = word.partition(":=")[0]
        if name not in ARGUMENTS_OF[back_end] and not name.startswith("launch-prefix"):
            remedy = suggestion(name, ARGUMENTS_OF[back_end])
            raise InputError(f"{this_file.name} has no argument {name!r}; {remedy}")
