"""Reads the launch arguments' values."""

import math
from collections.abc import Mapping
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.arguments import ARGUMENTS
from resilient_planner.ros.processes.namespace import team_namespace
from resilient_planner.ros.processes.team import Team
from resilient_planner.scenario.loading import find_scenario, load_scenario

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
