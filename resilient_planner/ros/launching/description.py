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
from resilient_planner.ros.launching import actions
from resilient_planner.ros.launching.arguments import ARGUMENTS, Given
from resilient_planner.ros.launching.back_ends import BackEnd, Lineup
from resilient_planner.ros.launching.packages import require_executables, require_packages
from resilient_planner.ros.processes.hardware import Include
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.supervisor import SUPERVISOR_PID_VARIABLE
from resilient_planner.scenario.mistakes import suggestion


def describe(back_end: BackEnd) -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=(
                back_end.default_scenario if name == "scenario" else ARGUMENTS[name].default
            ),
            description=ARGUMENTS[name].description,
        )
        for name in back_end.arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=partial(_start, back_end))])


def _start(back_end: BackEnd, context: LaunchContext) -> list[Action]:
    given = _given(back_end, context)
    opens_rviz, bag = given.flag("rviz"), given.bag_folder()
    scratch = Path(tempfile.mkdtemp(prefix="resilient-planner-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    lineup = back_end.lineup(given, scratch)
    processes = [member for member in lineup.members if isinstance(member, Process)]
    includes = [member for member in lineup.members if isinstance(member, Include)]

    needed = [member.package for member in lineup.members]
    needed += [name for include in includes for name in include.also_needs]
    needed += ["rviz2"] if opens_rviz else []
    needed += ["ros2bag", "rosbag2_storage_mcap"] if bag else []
    require_packages(needed)
    # An error while launch is starting processes leaves those before it running. So executables
    # are looked for now, and other packages' launch files go first.
    require_executables(processes)
    started = [actions.included(include) for include in includes]
    if bag:
        started.append(actions.recorder(lineup.team, bag if isinstance(bag, Path) else None))
    started += map(actions.node, processes)
    if opens_rviz:
        started.append(actions.rviz(lineup.team, scratch))
    if sum(process.executable == "robot" for process in processes) > 1:
        _compile_once(lineup)
    return [GroupAction([*_environment(lineup, context), *started])]


def _environment(lineup: Lineup, context: LaunchContext) -> list[Action]:
    # Every matrix here is tiny; BLAS threads would only fight the other processes for cores.
    variables = {"OPENBLAS_NUM_THREADS": "1", **lineup.environment}
    # Simulated nodes end if launch is killed. A real robot's pilot must outlive it, and under a
    # prefix such as gdb, launch is not the nodes' parent.
    if lineup.team.use_sim_time and "launch-prefix" not in context.launch_configurations:
        variables[SUPERVISOR_PID_VARIABLE] = str(os.getpid())
    return [SetEnvironmentVariable(name, value) for name, value in variables.items()]


def _given(back_end: BackEnd, context: LaunchContext) -> Given:
    _refuse_unknown_arguments(back_end, context)
    values = {name: context.launch_configurations[name] for name in back_end.arguments}
    pushed = context.launch_configurations.get("ros_namespace")
    if pushed and not values["namespace"].startswith("/"):
        values["namespace"] = f"{pushed}/{values['namespace']}"
    return Given(values)


def _refuse_unknown_arguments(back_end: BackEnd, context: LaunchContext) -> None:
    """`ros2 launch` would ignore `dryrun:=true`. A file that includes ours has its own, though."""
    this_file = Path(context.get_locals_as_dict().get("current_launch_file_path", ""))
    if not any(word.endswith(this_file.name) for word in sys.argv if ":=" not in word):
        return
    for word in context.argv:
        name = word.partition(":=")[0]
        if name not in back_end.arguments and not name.startswith("launch-prefix"):
            remedy = suggestion(name, back_end.arguments)
            raise InputError(f"{this_file.name} has no argument {name!r}; {remedy}")


def _compile_once(lineup: Lineup) -> None:
    """Fill Numba's cache, or else each robot's process would compile the same code at once."""
    from resilient_planner.team.ledger import Inference

    get_logger("launch").info("compiling the planner (slow only the first time)")
    Inference(lineup.team.scenario.mission()).warm_up()
