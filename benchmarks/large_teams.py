"""Large teams on small computers: `python -m benchmarks.large_teams`.

One election and one live round, over the simulated network, without pilots. The robots stand still.
"""

import argparse
import math
import time
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchmarks.planning_cases import spread_team
from resilient_planner.cli.output import print_table
from resilient_planner.model.plan import Plan
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.problem import Problem
from resilient_planner.planning.separation import count_conflicts
from resilient_planner.planning.team_plan import plan_team
from resilient_planner.planning.tracking_objective import plain_outlook
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.team_setup import team_config_of
from resilient_planner.simulation.team import SimulatedTeam
from resilient_planner.team.messages import Packet, payload_bytes

_NETWORK = {"live": True, "search_time": 0.08}
_MOST_RELAYING = 200
"""Simulating every relayed copy for a larger team takes too long."""
_COMM_RANGE_M = 50.0


@dataclass(frozen=True)
class Round:
    rounds: int
    unfinished: int
    """Robots that never planned against their neighbours."""
    conflicts: int
    bytes_by_kind: Counter[str]
    packets: int
    heard_bytes: int
    """Summed over the robots within radio range of each transmission."""
    worst_case_gain: float
    seconds: float


def _worst_case_gain(scenario: Scenario, team: SimulatedTeam, plans: list[Plan]) -> float:
    """As the referee scores it."""
    mission = team.config.mission
    problem = Problem(mission, plain_outlook(mission, team.inference.prior, 0))
    return worst_attack(problem, plans, scenario.attacks).gain


def _team(scenario: Scenario) -> SimulatedTeam:
    config = team_config_of(scenario, scenario.planner, live=True)
    team = SimulatedTeam(scenario, config, scenario.seed, 0.0)
    team.inference.warm_up()
    return team


def one_round(scenario: Scenario) -> Round:
    team, began_s = _team(scenario), time.process_time()
    config, transmit = team.config, team.network.transmit
    sent: Counter[str] = Counter()
    totals: Counter[str] = Counter()
    starts = {name: start[:2] for name, start in scenario.starts().items()}
    range_m = scenario.comm_range or math.inf
    hearers = {
        name: sum(math.dist(start, other) <= range_m for other in starts.values()) - 1
        for name, start in starts.items()
    }

    def counted(robot: str, packet: Packet, now_s: float) -> None:
        size = payload_bytes(packet)
        sent[type(packet.payload).__name__] += size
        totals.update(packets=1, heard=size * hearers[robot])
        transmit(robot, packet, now_s)

    team.network.transmit = counted  # type: ignore[method-assign]
    for robot in team.robots.values():
        robot.member.advance(-config.schedule.lead_steps, robot.pose, 0.0)
        robot.coordinator.radio.position = robot.pose[:2]
    team.run_until(config.schedule.window_s)
    decisions = [robot.member.decision for robot in team.robots.values() if robot.member.decision]
    plans, seconds = [decision.plan for decision in decisions], time.process_time() - began_s
    return Round(
        max(decision.rounds for decision in decisions),
        len(team.robots) - sum(not decision.unfinished for decision in decisions),
        sum(count_conflicts(config.mission, plan, plans[:i]) for i, plan in enumerate(plans)),
        sent,
        totals["packets"],
        totals["heard"],
        _worst_case_gain(scenario, team, plans),
        seconds,
    )


def unhurried_gain(scenario: Scenario) -> float:
    """Of the same problem, with every turn taken one after another."""
    team = _team(scenario)
    problem = replace(team.inference.problem(team.inference.prior, 0), keeps_margins=True)
    plans = plan_team(problem, scenario.starts(), scenario.planner).best
    return _worst_case_gain(scenario, team, list(plans))


def _hundred(seeds: range) -> None:
    rows, shares = [], []
    for seed in seeds:
        scenario = spread_team(100, seed, network=_NETWORK)
        result = one_round(scenario)
        shares.append(result.worst_case_gain / unhurried_gain(scenario))
        cells = seed, result.rounds, result.unfinished, result.conflicts, f"{shares[-1]:.1%}"
        rows.append(tuple(map(str, cells)))
    rows.append(("Mean", "", "", "", f"{np.mean(shares):.1%}"))
    rows.append(("Goal", "", "0", "0", "97%"))
    print_table(
        "maxmin, 100 robots and targets, α = 10, 200 m, 1 m apart, 80 ms a search, 2 s window",
        ["Seed", "Rounds", "Unfinished robots", "Conflicts", "Of the unhurried worst-case gain"],
        rows,
    )


def _growth(title: str, sizes: tuple[int, ...], **keys: Any) -> None:
    rows, first = [], None
    for size in sizes:
        result = one_round(spread_team(size, 0, network=_NETWORK, **keys))
        each = result.bytes_by_kind.total() / size
        first = first or (result.rounds, each)
        rows.append(
            (
                str(size),
                f"{result.rounds} ({result.rounds / first[0]:.2f}×)",
                f"{result.unfinished}, {result.conflicts}",
                f"{each / 1e3:.1f} kB ({each / first[1]:.2f}×)",
                f"{result.packets / size:.0f}",
                f"{result.heard_bytes / size / 1e3:,.0f} kB",
                f"{result.seconds:.0f} s",
            )
        )
    columns = ["Robots", "Rounds", "Unfinished, conflicts", "Sent", "Messages", "Heard", "Time"]
    print_table(f"{title}: one window, per robot (goal: within 1.5×)", columns, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most", type=int, default=1000, help="robots in the largest team")
    most = parser.parse_args().most
    _hundred(range(3))
    _growth("All in range", (100, most))
    _growth(
        f"Radios of {_COMM_RANGE_M:g} m", (100, min(most, _MOST_RELAYING)), comm_range=_COMM_RANGE_M
    )


if __name__ == "__main__":
    main()
