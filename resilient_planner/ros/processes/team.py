"""The processes that every back end needs, and those of the built-in simulator."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from resilient_planner.ros.processes.process import ParameterValue, Process
from resilient_planner.scenario.schema import Scenario


@dataclass(frozen=True)
class Team:
    """What all of a team's processes are told."""

    scenario: Scenario
    scenario_path: Path
    planner: str = ""
    """Empty for the scenario's."""
    namespace: str = ""
    """Absolute, or empty for the root."""
    use_sim_time: bool = False
    slowdown: float = 1.0
    """Of the protocol, under the built-in simulator."""

    def process(
        self,
        executable: str,
        robot: str | None = None,
        parameters: Mapping[str, ParameterValue] | None = None,
        essential: bool = False,
    ) -> Process:
        """One of this package's nodes, in the team's namespace or in a robot's."""
        own_clock = self.use_sim_time and bool(self.namespace)
        return Process(
            executable,
            namespace=f"{self.namespace}/{robot}" if robot else self.namespace,
            parameters={
                "scenario": str(self.scenario_path),
                "use_sim_time": self.use_sim_time,
                **({"slowdown": self.slowdown} if self.slowdown > 1 else {}),
                **(parameters or {}),
            },
            # Two simulated teams must not share one /clock.
            remappings={"/clock": f"{self.namespace}/clock"} if own_clock else {},
            robot=robot,
            essential=essential,
        )


def planning_process(team: Team, robot: str) -> Process:
    """A robot's planner and coordinator nodes, which share a process."""
    return team.process("robot", robot, {"planner": team.planner})


def simulated_robot_processes(team: Team, robot: str) -> list[Process]:
    return [planning_process(team, robot), team.process("pilot", robot, {"autostart": True})]


def world_process(team: Team, **parameters: ParameterValue) -> Process:
    """The built-in simulator; see `ros.nodes.world` for the parameters."""
    return team.process("world", None, {"planner": team.planner, **parameters}, essential=True)


def mission_process(team: Team, **parameters: ParameterValue) -> Process:
    """The operator's team services; see `ros.nodes.mission` for the parameters."""
    return team.process("mission", None, parameters)


def camera_process(team: Team, **parameters: ParameterValue) -> Process:
    """The simulated camera; see `ros.nodes.camera` for the parameters."""
    return team.process("camera", None, parameters)


def referee_process(team: Team, **parameters: ParameterValue) -> Process:
    """Attacker and scorer, for back ends without the built-in simulator."""
    return team.process("referee", None, {"planner": team.planner, **parameters})


def watcher_process(team: Team, port: int) -> Process:
    """The live page's server. It prints the page's address."""
    return team.process("watcher", None, {"port": port})


def simulation_processes(team: Team, **world_parameters: ParameterValue) -> list[Process]:
    processes = [
        world_process(team, **world_parameters),
        mission_process(team, owns_clock=False),
    ]
    for robot in team.scenario.robots:
        processes += simulated_robot_processes(team, robot.name)
    return processes
