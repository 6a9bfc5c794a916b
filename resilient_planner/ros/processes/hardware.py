"""The processes for real robots, and for a dry run in which stand-ins take their place."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.process import ParameterValue, Process
from resilient_planner.ros.processes.team import Team, planning_process, referee_process
from resilient_planner.scenario.schema import RobotSpec

_MAVROS_LAUNCH_FILES = {"px4": "px4.launch", "ardupilot": "apm.launch"}


@dataclass(frozen=True)
class Include:
    """Another package's XML launch file."""

    package: str
    launch_file: str
    """Relative to the package's share folder."""
    arguments: Mapping[str, str]
    also_needs: tuple[str, ...] = ()
    """Packages without which it starts but does not work."""


def mission_process(team: Team, **parameters: ParameterValue) -> Process:
    """The operator's team services; see `ros.nodes.mission` for the parameters."""
    return team.process("mission", None, parameters)


def camera_process(team: Team, **parameters: ParameterValue) -> Process:
    """The simulated camera; see `ros.nodes.camera` for the parameters."""
    return team.process("camera", None, parameters)


def onboard_processes(
    team: Team, robot: str, dry_run: bool = False, steps: int = 0
) -> list[Process | Include]:
    """What one robot needs for itself. `steps` of 0 stands for the scenario's."""
    spec = _spec_of(team, robot)
    pilot_parameters: dict[str, ParameterValue] = {
        "use_autopilot": spec.autopilot is not None,
        "steps": steps or team.scenario.steps,
    }
    processes: list[Process | Include] = [
        planning_process(team, robot),
        team.process("pilot", robot, pilot_parameters),
    ]
    if spec.autopilot and not dry_run:
        arguments = {
            "fcu_url": spec.autopilot.url,
            "tgt_system": str(spec.autopilot.system_id),
            "namespace": f"{team.namespace}/{robot}/mavros",
        }
        launch_file = f"launch/{_MAVROS_LAUNCH_FILES[spec.autopilot.kind]}"
        processes.append(Include("mavros", launch_file, arguments, ("mavros_extras",)))
    return processes


def hardware_processes(
    team: Team,
    dry_run: bool = False,
    elsewhere: Collection[str] = (),
    camera: bool = True,
    steps: int = 0,
    **referee_parameters: ParameterValue,
) -> list[Process | Include]:
    """The base station's processes, and those of every robot that is not started `elsewhere`."""
    scenario, steps = team.scenario, steps or team.scenario.steps
    for robot in elsewhere:
        _spec_of(team, robot)
    processes: list[Process | Include] = [
        mission_process(team, steps=steps),
        referee_process(team, steps=steps, **referee_parameters),
    ]
    if camera:
        processes.append(camera_process(team, virtual_targets=True))
    uses_mocap = any(robot.mocap_body for robot in scenario.robots) or any(
        target.mocap_body for target in scenario.targets
    )
    if uses_mocap:
        processes.append(team.process("mocap"))
    if dry_run:
        processes.append(team.process("stand_ins"))
    elif uses_mocap:
        processes.append(
            Process(
                "client_node",
                package="vrpn_mocap",
                namespace=f"{team.namespace}/vrpn_mocap",
                parameters={"server": scenario.mocap.server, "port": scenario.mocap.port},
            )
        )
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
