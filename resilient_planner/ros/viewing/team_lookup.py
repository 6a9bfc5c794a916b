"""Asks a running team's nodes which scenario and which clock they use."""

import time
from typing import Any, NamedTuple

from rcl_interfaces.srv import GetParameters

from resilient_planner.ros.hardware.operator import operator

_TEAM_NODES = ("mission", "world", "referee", "mocap")
_ROBOT_NODES = ("planner", "pilot")
# A new client's first reply is sometimes lost.
_REPEAT_S = 0.5


class RunningTeam(NamedTuple):
    scenario: str
    """A file on the computer of the node that answered, or an example's name."""
    use_sim_time: bool


def find_team(namespace: str, timeout_s: float) -> RunningTeam | None:
    request = GetParameters.Request(names=["scenario", "use_sim_time"])
    clients: dict[str, Any] = {}
    futures: list[Any] = []
    deadline_s, asked_s = time.monotonic() + timeout_s, 0.0
    with operator(namespace) as console:
        while time.monotonic() < deadline_s:
            if time.monotonic() - asked_s >= _REPEAT_S:
                asked_s = time.monotonic()
                onboard = [f"{robot}/{node}" for robot in console.roster for node in _ROBOT_NODES]
                for name in (*_TEAM_NODES, *onboard):
                    if name not in clients:
                        service = f"{name}/get_parameters"
                        clients[name] = console.node.create_client(GetParameters, service)
                    if clients[name].service_is_ready():
                        futures.append(clients[name].call_async(request))
            console.spin()
            for values in (future.result().values for future in futures if future.done()):
                if len(values) == 2 and values[0].string_value:
                    return RunningTeam(values[0].string_value, values[1].bool_value)
    return None
