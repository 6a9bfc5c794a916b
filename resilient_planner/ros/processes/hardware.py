"""The processes for real robots, and for a dry run in which stand-ins take their place."""

from collections.abc import Collection
from dataclasses import replace

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.process import ParameterValue, Process
from resilient_planner.ros.processes.team import (
    Team,
    camera_process,
    mission_process,
    planning_process,
    referee_process,
)
from resilient_planner.scenario.hardware import Autopilot
from resilient_planner.scenario.robots import RobotSpec, has_own_topics

_MAVROS_FILE_PREFIXES = {"px4": "px4", "ardupilot": "apm"}


def onboard_processes(
    team: Team, robot: str, dry_run: bool = False, steps: int = 0
) -> list[Process]:
    """What one robot needs for itself. `steps` of 0 stands for the scenario's."""
    spec = _spec_of(team, robot)
    pilot_parameters: dict[str, ParameterValue] = {
        "use_autopilot": spec.autopilot is not None,
        "steps": steps or team.scenario.steps,
    }
    pilot = replace(team.process("pilot", robot, pilot_parameters), lands=True)
    if spec.pose_from and spec.pose_from.kind == "tf":
        pilot = replace(pilot, also_needs=["tf2_ros_py"])
    processes = [planning_process(team, robot), pilot]
    if has_own_topics(spec):
        processes.append(replace(team.process("watchdog", robot), outlasts_landing=True))
    if spec.autopilot and not dry_run:
        processes.append(_mavros_process(team, robot, spec.autopilot))
    return processes


def _mavros_process(team: Team, robot: str, autopilot: Autopilot) -> Process:
    """What MAVROS's px4.launch and apm.launch start. They would kill it 10 s into a landing."""
    namespace = f"{team.namespace}/{robot}/mavros"
    prefix = _MAVROS_FILE_PREFIXES[autopilot.kind]
    links = [f"/uas{autopilot.system_id}/mavlink_{end}" for end in ("sink", "source")]
    return Process(
        "mavros_node",
        package="mavros",
        namespace=namespace,
        parameters={
            "fcu_url": autopilot.url,
            "gcs_url": "",
            "tgt_system": autopilot.system_id,
            "tgt_component": 1,
            "fcu_protocol": "v2.0",
        },
        parameter_files=[f"launch/{prefix}_pluginlists.yaml", f"launch/{prefix}_config.yaml"],
        # These names are absolute, so vehicles with one system id would get each other's commands.
        remappings={link: namespace + link for link in links},
        robot=robot,
        outlasts_landing=True,
        also_needs=["mavros_extras"],
    )


def hardware_processes(
    team: Team,
    dry_run: bool = False,
    elsewhere: Collection[str] = (),
    camera: bool = True,
    steps: int = 0,
    **referee_parameters: ParameterValue,
) -> list[Process]:
    """The base station's processes, and those of every robot that is not started `elsewhere`."""
    scenario, steps = team.scenario, steps or team.scenario.steps
    for robot in elsewhere:
        _spec_of(team, robot)
    processes = [
        mission_process(team, steps=steps),
        referee_process(team, steps=steps, **referee_parameters),
    ]
    if camera:
        processes.append(camera_process(team, virtual_targets=True, dry_run=dry_run))
    uses_mocap = any(robot.mocap_body for robot in scenario.robots) or any(
        target.mocap_body for target in scenario.targets
    )
    if uses_mocap:
        processes.append(replace(team.process("mocap"), outlasts_landing=True))
    if dry_run:
        processes.append(replace(team.process("stand_ins"), outlasts_landing=True))
    elif uses_mocap:
        processes.append(
            Process(
                "client_node",
                package="vrpn_mocap",
                namespace=f"{team.namespace}/vrpn_mocap",
                parameters={"server": scenario.mocap.server, "port": scenario.mocap.port},
                outlasts_landing=True,
            )
        )
    if elsewhere:
        processes.append(replace(team.process("landing_watch"), lands=True))
    for spec in scenario.robots:
        if spec.name not in elsewhere:
            processes += onboard_processes(team, spec.name, dry_run, steps)
    return processes


def _spec_of(team: Team, robot: str) -> RobotSpec:
    for spec in team.scenario.robots:
        if spec.name == robot:
            return spec
    names = ", ".join(spec.name for spec in team.scenario.robots)
    raise InputError(f"the scenario has no robot {robot!r}; it has {names}")
