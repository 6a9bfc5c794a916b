"""Which simulated robots share a process."""

from pathlib import Path

import pytest
from support.flying import field
from support.teams import fault

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.sharing import shared_if_many
from resilient_planner.ros.processes.team import Team, simulation_processes


def processes_of(count, faults=()):
    robots = [{"name": f"r{i}", "start": [1 + i % 30, 1 + i // 30, 0]} for i in range(count)]
    scenario = field(robots, faults=faults)
    separate = simulation_processes(Team(scenario, Path("team.yaml"), use_sim_time=True))
    return separate, shared_if_many(separate, scenario.faults)


def test_a_small_teams_robots_keep_their_own_processes():
    separate, shared = processes_of(13)
    assert shared == separate


@pytest.mark.parametrize("count", [14, 40, 300])
def test_every_node_runs_once_and_a_fault_strikes_no_bystander(count):
    faults = [fault("crash", "r3", 1.0), fault("freeze", "r4 r9", 2.0), fault("deaf", "r5", 1.0)]
    separate, shared = processes_of(count, faults)
    groups = [process.labels for process in shared]
    assert len(groups) <= 29
    assert sorted(name for group in groups for name in group) == sorted(p.label for p in separate)
    for group in (["r3/robot"], ["r3/pilot"], ["r4/robot", "r9/robot"]):
        assert group in groups
    assert ["r5/robot"] not in groups


def test_more_different_faults_than_processes_are_refused():
    with pytest.raises(InputError, match="these faults need 32 processes"):
        processes_of(40, [fault("crash", f"r{i}", float(i)) for i in range(15)])
