"""From a scenario to what its robots must agree on."""

import math
import zlib
from dataclasses import replace
from functools import cache

from resilient_planner.model.mission import Mission
from resilient_planner.planning.planners import Planner, as_planner, planner_name
from resilient_planner.planning.waves import neighbourhood_m
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.pacing import pace_of
from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.pace import Pace
from resilient_planner.team.schedule import Schedule
from resilient_planner.team.team_config import TeamConfig
from resilient_planner.team.topology import Topology

# Of max_path_error, so that a robot has its new plan before its pilot would hold.
_REPLAN_SHARE = 0.7


def team_config_of(scenario: Scenario, planner: str | Planner, live: bool) -> TeamConfig:
    mission = replace(scenario.mission(), attacks_only_delay=scenario.attack_effect == "jam")
    network = scenario.network
    links = None if scenario.links is None else frozenset(map(frozenset, scenario.links))
    agreed = f"{scenario.fingerprint()} {planner_name(planner)}"
    specs = {spec.name: spec for spec in scenario.robots}

    @cache
    def off_plan_m(robot: str) -> float:
        return _REPLAN_SHARE * flight_rules(scenario, mission, specs[robot]).max_path_error_m

    pace = pace_of(scenario, mission, live)
    topology = Topology(scenario.comm_range, links, relay_range_m(scenario, mission, pace))
    schedule = replace(
        Schedule.of(mission, network.planning_window, network.heartbeat, live),
        attack_steps=scenario.attack_every or 0,
        # A robot that leaves the relay range goes silent too, but is no loss.
        replans_on_loss=scenario.replan_on_loss and topology.relay_range_m is None,
    )
    return TeamConfig(
        mission,
        as_planner(planner),
        schedule,
        topology,
        f"{zlib.crc32(agreed.encode()):08x}",
        off_plan_m,
        pace,
    )


def relay_range_m(scenario: Scenario, mission: Mission, pace: Pace) -> float | None:
    """None where every message is to reach every robot that it can."""
    range_m = scenario.network.relay_range
    if range_m is None and pace.is_too_slow_for(mission):
        range_m = neighbourhood_m(mission)
    if range_m is None or scenario.comm_range is None:
        return None
    range_m = max(range_m, scenario.comm_range)
    diagonal_m = math.hypot(*(high - low for low, high in (mission.arena.x, mission.arena.y)))
    return range_m if range_m < diagonal_m else None
