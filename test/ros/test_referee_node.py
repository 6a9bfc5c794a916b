"""The referee, and through it the conventions that every node shares."""

import os
import signal
import subprocess
import time

import pytest
from support.ros import ros_domain
from support.teams import saved, small_team

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import stamp_of
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.processes.team import Team, referee_process
from resilient_planner.simulation.storage import load_run

pytestmark = pytest.mark.ros


def test_each_mission_is_saved_apart_and_sigint_ends_it_cleanly(tmp_path):
    scenario = small_team(2)
    team = Team(scenario, saved(scenario, tmp_path / "team"), namespace="/blue")
    with ros_domain() as (supervisor, probe):
        attacks = probe.collect(msg.Attack, "/blue/attack", qos.LATCHED)
        clock = probe.node.create_publisher(msg.MissionClock, "/blue/mission_clock", qos.LATCHED)
        referee = supervisor.start(referee_process(team, steps=4.0, out=str(tmp_path / "run")))
        for _ in range(2):
            attacks.clear()
            clock.publish(msg.MissionClock(running=True, start=stamp_of(time.time() - 60)))
            probe.wait_for(lambda: any(a.first_step == 1 for a in attacks), "the first planning")
        referee.send_signal(signal.SIGINT)
        assert referee.wait(60) == 0
    assert [len(load_run(tmp_path / name).alive) for name in ("run", "run-2")] == [5, 5]
    # It ran in real time, and the file asks for no attack.
    assert load_run(tmp_path / "run").scenario.attacker == "none"


@pytest.mark.parametrize(
    ("process", "cause"),
    [
        (Process("referee"), "no scenario given"),
        (Process("referee", "", {"scenario": "paper", "steps": 1.5}), "steps must be of type int"),
        (Process("coordinator", "/r9", {"scenario": "paper"}), "no robot 'r9'"),
    ],
)
def test_a_bad_parameter_exits_2_with_one_line(process, cause):
    with ros_domain() as (_, probe):
        environment = os.environ | probe.environment
        result = subprocess.run(process.command(), env=environment, capture_output=True, text=True)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert cause in line
