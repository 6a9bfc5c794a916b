"""From a scenario to what its robots must agree on."""

import zlib
from dataclasses import replace
from functools import cache

from resilient_planner.planning.planners import Planner, as_planner, planner_name
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.schedule import Schedule
from resilient_planner.team.team_config import TeamConfig
from resilient_planner.team.topology import Topology

# Of max_path_error, so that a robot has its new plan before its pilot would hold.
_REPLAN_SHARE = 0.7


def team_config_of(scenario: Scenario, planner: str | Planner, live: bool) -> TeamConfig:
    mission = scenario.mission()
    network = scenario.network
    links = None if scenario.links is None else frozenset(map(frozenset, scenario.links))
    agreed = f"{scenario.fingerprint()} {planner_name(planner)}"
    specs = {spec.name: spec for spec in scenario.robots}

    @cache
    def off_plan_m(robot: str) -> float:
        return _REPLAN_SHARE * flight_rules(scenario, mission, specs[robot]).max_path_error_m

    return TeamConfig(
        mission,
        as_planner(planner),
        replace(
            Schedule.of(mission, network.planning_window, network.heartbeat, live),
            attack_steps=scenario.attack_every or 0,
            replans_on_loss=scenario.replan_on_loss,
        ),
        Topology(scenario.comm_range, links),
        f"{zlib.crc32(agreed.encode()):08x}",
        off_plan_m,
    )
