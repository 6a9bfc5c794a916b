"""Flights through the real bridges, against the stand-ins, in real time."""

import json
import signal
import subprocess
import sys
from itertools import pairwise

import pytest
from geometry_msgs.msg import Twist
from mavros_msgs.msg import PositionTarget, State
from std_srvs.srv import Trigger
from support.flying import lab_document
from support.ros import ros_domain
from support.stand_ins import Bench, command, saved_team

from resilient_planner.ros import qos
from resilient_planner.ros.conversions import seconds_of

pytestmark = pytest.mark.ros


def test_lab_flies_from_take_off_to_landing():
    words = ["dry-run", "lab", "--steps", "24", "--json"]
    result = subprocess.run(
        [sys.executable, "-m", "resilient_planner", *words], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    summary = json.loads(result.stdout)
    assert summary["ending"] == "the mission is over"
    for robot in summary["robots"].values():
        assert robot["states"][:4] == ["idle", "arming", "taking_off", "ready"]
        assert robot["states"][-2:] == ["landing", "idle"]
        # Limits on path error and separation are in test_lab_mission.py, on a simulated clock.
        assert 0 < robot["rms_path_error"] <= robot["max_path_error"]
    assert 0 < summary["closest_approach"] < 3
    assert summary["missed_plans"] == 0
    assert summary["mean_rmse"] < 0.3


def test_faults_in_flight(tmp_path):
    """Each robot has its own faults, all at once."""
    kinds = {"blind": "px4", "taken": "ardupilot", "slow": "px4", "orphan": "ardupilot"}
    robots = [
        {
            "name": name,
            "start": [1, 1 + 2 * index, 0],
            "altitude": 0.7 + 0.3 * index,
            "mocap_body": name,
            "autopilot": {
                "kind": kind,
                "url": f"udp://127.0.0.1:1454{index}@",
                "system_id": index + 1,
            },
        }
        for index, (name, kind) in enumerate(kinds.items())
    ]
    robots.append({"name": "rover", "kind": "ground", "start": [3, 4, 0], "mocap_body": "rover"})
    targets = [{"name": "t1", "position": [3, 7]}]
    document = lab_document() | {"robots": robots, "targets": targets, "horizon": 200}
    with ros_domain() as (supervisor, probe):
        states = {n: probe.collect(State, f"/{n}/mavros/state", qos.LATCHED) for n in kinds}
        setpoints = {
            name: probe.collect(PositionTarget, f"/{name}/mavros/setpoint_raw/local")
            for name in ("taken", "slow")
        }
        velocities = probe.collect(Twist, "/rover/cmd_vel", qos.STREAM)
        bench = Bench(saved_team(tmp_path, document), supervisor, probe)
        bench.await_preflight()
        assert not any(state.armed for heard in states.values() for state in heard)
        for name in bench.statuses:
            bench.start(name)
        for name in bench.statuses:
            bench.await_state(name, "ready")
            bench.circle(name)
        for name in bench.statuses:
            bench.await_state(name, "following")
        probe.wait_for(lambda: velocities[-1].linear.x > 0.2, "the rover to roll")

        for fault in ("blind:frozen", "taken:takeover", "slow:silent_services", "rover:nan"):
            bench.fault(fault)
        orphan = supervisor.running["orphan/pilot"]
        orphan.send_signal(signal.SIGINT)
        assert bench.order("slow", "land").success

        assert bench.await_state("taken", "yielded").reason == "the mode was changed to LOITER"
        assert not bench.order("taken", "land").success
        setpoints["taken"].clear()
        bench.fault("taken:link_lost")
        assert bench.await_state("rover", "idle").reason == "its pose is stale"
        assert velocities[-1] == Twist()
        assert bench.await_state("blind", "idle").reason == "its pose is stale"
        assert "AUTO.LAND" in {state.mode for state in states["blind"]}
        probe.wait_for(lambda: orphan.poll() is not None, "the stopped pilot to exit")
        assert bench.height_m("orphan") < 0.01
        probe.wait_for(lambda: not states["orphan"][-1].armed, "the orphan to disarm")
        assert states["orphan"][-1].mode == "LAND"
        bench.await_state("slow", "idle")
        assert {state.mode for state in states["slow"] if state.armed} == {"OFFBOARD"}
        assert bench.height_m("slow") < 0.01
        stamps = [seconds_of(setpoint.header.stamp) for setpoint in setpoints["slow"]]
        assert max(later - earlier for earlier, later in pairwise(stamps)) < 1.0
        assert len(setpoints["taken"]) <= qos.SENSOR.depth
        probe.wait_for(lambda: not states["taken"][-1].connected, "MAVROS to give up the link")
        bench.statuses["taken"].clear()
        probe.wait_for(lambda: len(bench.statuses["taken"]) >= 2, "the pilot to have heard of it")
        assert bench.statuses["taken"][-1].state == "yielded"

        # No mission node runs, and one pilot is gone.
        code, output = command(probe, "emergency-stop")
        assert code == 1
        assert "orphan: emergency stop NO ANSWER" in output
        for name in ("blind", "taken", "slow", "rover"):
            bench.await_state(name, "stopped")
        assert bench.height_m("taken") > 0.5
        bench.fault("taken:none")
        probe.wait_for(lambda: bench.height_m("taken") < 0.01, "the motors to stop")


def test_the_operators_commands(tmp_path):
    team = saved_team(tmp_path, lab_document(("ground", "ground")), namespace="/blue")
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("mission"))
        bench = Bench(team, supervisor, probe)
        bench.await_preflight()

        def operate(*words):
            return command(probe, *words, "--namespace", "blue", "--timeout", "60")

        def is_reported():
            # A message is lost if it is sent before the stand-ins have found this node.
            bench.fault("t1:missing")
            return "body target1 is" in operate("status")[1]

        probe.wait_for(is_reported, "the missing target")
        code, output = operate("start")
        assert code == 1
        for problem in ("r1: its planner is not ready", "r2: no camera", "body target1 is"):
            assert problem in output

        assert operate("start", "--robot", "r2") == (0, "r2: start accepted\n")
        assert operate("hold")[0] == 0
        code, output = operate("status", "--json")
        robots = json.loads(output)["robots"]
        assert (code, robots["r1"]["state"], robots["r2"]["state"]) == (1, "idle", "holding")

        for order, state in [("emergency_stop", "stopped"), ("reset", "idle")]:
            assert probe.call(Trigger, f"/blue/mission/{order}").success
            for name in robots:
                bench.await_state(name, state)

        code, output = command(probe, "land", "--timeout", "1")
        assert code == 1
        assert "no team answered in namespace /" in output
