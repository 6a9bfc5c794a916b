"""The launch files' arguments: their defaults and descriptions, and reading them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.namespace import team_namespace
from resilient_planner.ros.processes.team import Team
from resilient_planner.scenario.loading import find_scenario, load_scenario


class Argument(NamedTuple):
    default: str | None
    """None if it must be given."""
    description: str


ARGUMENTS = {
    "scenario": Argument(None, "A scenario file, or an example's name."),
    "planner": Argument("", "maxmin, bait, sequential or a plug-in. Empty for the scenario's."),
    "namespace": Argument("", "The team's namespace, to run a second team in one ROS domain."),
    "rviz": Argument("false", "Open rviz."),
    "record": Argument("false", "Record a ROS bag: true, false, or a new folder for it."),
    "steps": Argument("", "The mission's length. Empty for the scenario's."),
    "seed": Argument("", "Decides the targets' paths and the noise. Empty for the scenario's."),
    "out": Argument("", "A new folder in which to save the run, for resilient-planner report."),
    "elsewhere": Argument("", "Robots that their own computers start: names and commas, or all."),
    "speed": Argument("1.0", "Times real time; 0 is as fast as the robots keep up."),
    "gui": Argument("true", "Open Gazebo's window."),
    "export": Argument("", "A folder from export gazebo, to run a world that you have edited."),
    "dry_run": Argument("false", "Start stand-ins, and nothing that needs hardware or Gazebo."),
    "camera": Argument("true", "Simulate the detections; false if real detectors publish them."),
    "robot": Argument(None, "This computer's robot, by its name in the scenario."),
    "simulated": Argument("false", "Join a team in the built-in simulator or in Gazebo."),
}

_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class Given:
    """The arguments' values as typed. Each reader raises `InputError` for a bad one."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self._values = values

    def text(self, name: str) -> str:
        return self._values.get(name, ARGUMENTS[name].default or "")

    def flag(self, name: str) -> bool:
        try:
            return _FLAGS[self.text(name).lower()]
        except KeyError:
            raise self._refusal(name, "true or false") from None

    def number(self, name: str) -> float:
        try:
            value = float(self.text(name))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise self._refusal(name, "a number, 0 or more")
        return value

    def path(self, name: str) -> Path | None:
        return Path(self.text(name)).expanduser().resolve() if self.text(name) else None

    def team(self, use_sim_time: bool) -> Team:
        """Its scenario has the planner, steps and seed that were given."""
        path = find_scenario(self.text("scenario"))
        changes: dict[str, object] = {
            name: self._whole_number(name) for name in ("steps", "seed") if self.text(name)
        }
        if planner := self.text("planner"):
            changes["planner"] = planner
        scenario = load_scenario(path).with_changes(**changes)
        return Team(scenario, path, planner, team_namespace(self.text("namespace")), use_sim_time)

    def robots(self, name: str, team: Team) -> list[str]:
        known = [robot.name for robot in team.scenario.robots]
        if self.text(name) == "all" and "all" not in known:
            return known
        listed = self.text(name).replace(",", " ").split()
        if not set(listed) <= set(known):
            raise self._refusal(name, f"among the scenario's robots ({', '.join(known)})")
        return listed

    def bag_folder(self) -> Path | bool:
        """True leaves the folder's name to ros2 bag."""
        if self.text("record").lower() in _FLAGS:
            return self.flag("record")
        folder = self.path("record")
        if folder is None or folder.exists():
            raise self._refusal("record", "true, false or a folder that does not exist yet")
        return folder

    def _whole_number(self, name: str) -> int:
        if not (value := self.number(name)).is_integer():
            raise self._refusal(name, "a whole number")
        # A float would round a long seed.
        return int(self.text(name)) if self.text(name).isdecimal() else int(value)

    def _refusal(self, name: str, wanted: str) -> InputError:
        return InputError(f"{name} must be {wanted}, not {self.text(name)!r}")
