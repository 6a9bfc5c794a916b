"""Puts several simulated robots in one process, where a team has too many for one each.

DDS tells every process of every other's topics, so the work of discovery grows with the square of
their number. On loopback it also finds no more than 32.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.process import PACKAGE, Process
from resilient_planner.scenario.network import Fault

_MOST_PROCESSES = 32
_ROOM_FOR_TOOLS = 3
_USUAL_ROBOTS_IN_A_PROCESS = 8


@dataclass(frozen=True)
class SharedProcess(Process):
    """It runs in the team's namespace, and `robot` is the first of `robots`."""

    robots: Sequence[str] = ()

    @property
    def label(self) -> str:
        return f"{self.robot}+{len(self.robots) - 1}/{self.executable}"

    @property
    def labels(self) -> list[str]:
        return [f"{robot}/{self.executable}" for robot in self.robots]

    @property
    def module(self) -> str:
        return f"{PACKAGE}.ros.shared_process"

    def ros_arguments(self) -> list[str]:
        return [self.executable, self.namespace, *self.robots, *super().ros_arguments()]


def shared_if_many(processes: Sequence[Process], faults: Sequence[Fault]) -> list[Process]:
    """Robots share a process only if they are killed and frozen together, or never."""
    if len(processes) <= _MOST_PROCESSES - _ROOM_FOR_TOOLS:
        return list(processes)
    own = [process for process in processes if process.robot is None]
    alike: dict[object, list[Process]] = {}
    for process in processes:
        if process.robot:
            fate = [
                (fault.kind, fault.at, fault.until)
                for fault in faults
                if fault.kind in ("crash", "freeze") and process.robot in fault.robots
            ]
            alike.setdefault((process.executable, *fate), []).append(process)
    room = _MOST_PROCESSES - len(own)
    if len(alike) > room:
        raise InputError(
            f"these faults need {len(alike)} processes for the robots, and DDS finds only {room} "
            "on one computer; let more robots crash or freeze at the same times, or use simulate"
        )
    size = _USUAL_ROBOTS_IN_A_PROCESS
    room = max(room - _ROOM_FOR_TOOLS, len(alike))
    while sum(math.ceil(len(group) / size) for group in alike.values()) > room:
        size += 1
    return own + [
        _merged(group[first : first + size])
        for group in alike.values()
        for first in range(0, len(group), size)
    ]


def _merged(group: Sequence[Process]) -> Process:
    first = group[0]
    if len(group) == 1:
        return first
    fields: dict[str, Any] = vars(first) | {"namespace": first.namespace.rpartition("/")[0]}
    return SharedProcess(**fields, robots=[process.robot or "" for process in group])
