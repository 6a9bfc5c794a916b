"""How many turns a scenario's window holds. Apart from `team_setup`, so `check` loads no Numba."""

from resilient_planner.model.mission import Mission
from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.pace import Pace
from resilient_planner.team.schedule import Schedule


def pace_of(scenario: Scenario, mission: Mission, live: bool) -> Pace:
    network = scenario.network
    window_s = Schedule.of(mission, network.planning_window, network.heartbeat, live).window_s
    turn_s = network.search_s(live) + network.delay + network.jitter / 2
    # A slow network alone is no reason to give up Algorithm 1, unless the file has a search time.
    is_timed = network.search_time is not None
    return Pace(
        window_s, turn_s if is_timed else network.search_s(live), network.effort == "window"
    )
