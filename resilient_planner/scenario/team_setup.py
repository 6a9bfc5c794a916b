"""From a scenario to what its robots must agree on."""

import zlib

from resilient_planner.planning.planners import PLANNERS
from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.schedule import Schedule
from resilient_planner.team.team_config import Charter
from resilient_planner.team.topology import Topology


def charter_of(scenario: Scenario, planner: str, live: bool) -> Charter:
    mission = scenario.mission()
    network = scenario.network
    links = None if scenario.links is None else frozenset(map(frozenset, scenario.links))
    agreed = f"{scenario.fingerprint()} {planner}"
    return Charter(
        mission,
        PLANNERS.get(planner)(),
        Schedule.of(mission, network.planning_window, network.heartbeat, live),
        Topology(scenario.comm_range, links),
        f"{zlib.crc32(agreed.encode()):08x}",
    )
