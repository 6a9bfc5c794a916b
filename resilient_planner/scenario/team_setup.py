"""From a scenario to what its robots must agree on."""

import zlib

from resilient_planner.planning.planners import PLANNERS
from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.schedule import Schedule
from resilient_planner.team.team_config import TeamConfig
from resilient_planner.team.topology import Topology


def team_config_of(scenario: Scenario, planner: str, live: bool) -> TeamConfig:
    mission = scenario.mission()
    network = scenario.network
    links = None if scenario.links is None else frozenset(map(frozenset, scenario.links))
    agreed = f"{scenario.fingerprint()} {planner}"
    return TeamConfig(
        mission,
        PLANNERS.get(planner)(),
        Schedule.of(mission, network.planning_window, network.heartbeat, live),
        Topology(scenario.comm_range, links),
        f"{zlib.crc32(agreed.encode()):08x}",
    )
