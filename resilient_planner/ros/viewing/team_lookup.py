"""Asks a running team's nodes which scenario and which clock they use."""

import time
from typing import Any, NamedTuple

from rcl_interfaces.srv import GetParameters

from resilient_planner.ros.hardware.operator import operator

# A reply to a client that DDS has not yet matched, or that has gone, holds its node up and is lost.
# So one node is asked at a time, a period after it was found, and never a pilot or motion capture.
_TEAM_NODES = ("mission", "referee", "world")
_PERIOD_S = 0.5


class RunningTeam(NamedTuple):
    scenario: str
    """A file on the computer of the node that answered, or an example's name."""
    use_sim_time: bool


def find_team(namespace: str, timeout_s: float) -> RunningTeam | None:
    request = GetParameters.Request(names=["scenario", "use_sim_time"])
    clients: dict[str, Any] = {}
    futures: list[Any] = []
    found: list[Any] = []
    deadline_s, asked_s = time.monotonic() + timeout_s, 0.0
    with operator(namespace) as console:
        while time.monotonic() < deadline_s:
            if time.monotonic() - asked_s >= _PERIOD_S:
                asked_s = time.monotonic()
                if found:
                    # The next in turn after every second try, in case one is frozen.
                    futures.append(found[len(futures) // 2 % len(found)].call_async(request))
                for name in (*_TEAM_NODES, *(f"{robot}/planner" for robot in console.roster)):
                    if name not in clients:
                        service = f"{name}/get_parameters"
                        clients[name] = console.node.create_client(GetParameters, service)
                found = [client for client in clients.values() if client.service_is_ready()]
            console.spin()
            for values in (future.result().values for future in futures if future.done()):
                if len(values) == 2 and values[0].string_value:
                    return RunningTeam(values[0].string_value, values[1].bool_value)
    return None
