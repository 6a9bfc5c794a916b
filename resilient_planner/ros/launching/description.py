"""A back end as a launch description. Everything is checked before any process starts."""

import atexit
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.logging import get_logger

from launch import Action, LaunchContext, LaunchDescription
from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching import actions
from resilient_planner.ros.launching.arguments import ARGUMENTS, Given
from resilient_planner.ros.launching.back_ends import BackEnd, Lineup
from resilient_planner.ros.launching.packages import require_packages
from resilient_planner.ros.processes.hardware import Include
from resilient_planner.ros.processes.process import Process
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
    scratch = Path(tempfile.mkdtemp(prefix="resilient-planner-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    lineup, opens_rviz, bag = (
        back_end.lineup(given, scratch),
        given.flag("rviz"),
        given.bag_folder(),
    )

    needed = [member.package for member in lineup.members]
    needed += [name for m in lineup.members if isinstance(m, Include) for name in m.also_needs]
    require_packages(
        needed + ["rviz2"] * opens_rviz + ["ros2bag", "rosbag2_storage_mcap"] * bool(bag)
    )
    _compile_once(lineup)

    # Every matrix here is tiny; BLAS threads would only fight the other processes for cores.
    environment = {"OPENBLAS_NUM_THREADS": "1", **lineup.environment}
    started = [SetEnvironmentVariable(name, value) for name, value in environment.items()]
    if bag:
        started.append(actions.recorder(lineup.team, bag if isinstance(bag, Path) else None))
    for member in lineup.members:
        started.append(
            actions.node(member) if isinstance(member, Process) else actions.included(member)
        )
    if opens_rviz:
        started.append(actions.rviz(lineup.team, scratch))
    return [GroupAction(started)]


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
    if sum(isinstance(m, Process) and m.executable == "robot" for m in lineup.members) > 1:
        from resilient_planner.team.ledger import Inference

        get_logger("launch").info("compiling the planner (slow only the first time)")
        Inference(lineup.team.scenario.mission()).warm_up()
