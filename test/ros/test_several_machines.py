"""One robot per network namespace, over a lossy network that splits and heals."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from support.teams import HORIZON, saved, small_team

from resilient_planner.ros.processes.team import Team, simulated_robot_processes, world_process
from resilient_planner.ros.supervisor import Supervisor
from resilient_planner.simulation.storage import load_run

pytestmark = pytest.mark.ros

ROBOTS = ["r1", "r2", "r3"]
# These addresses exist only inside the namespaces, which have no link to anything else.
ADDRESSES = {host: f"10.77.0.{index}" for index, host in enumerate([*ROBOTS, "world"], start=1)}
ENVIRONMENT = {
    "ROS_DOMAIN_ID": "1",
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_STATIC_PEERS": "",
    # Shared memory would go round the network.
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
}


def inside(host):
    return ["ip", "netns", "exec", f"rp{os.getpid()}-{host}"]


def run(host, command):
    return subprocess.check_output([*inside(host), *command.split()], text=True)


@pytest.fixture
def hosts():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs iproute2 and nftables")
    with ExitStack() as cleanup:
        for host in ["switch", *ADDRESSES]:
            name = inside(host)[-1]
            if subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
                pytest.skip("network namespaces are not allowed here")
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", name])
        run("switch", "ip link add bridge0 up type bridge mcast_snooping 0")
        for host, address in ADDRESSES.items():
            run("switch", f"ip link add {host} type veth peer name eth0 netns {inside(host)[-1]}")
            run("switch", f"ip link set {host} master bridge0 up")
            run(host, f"ip address add {address}/24 dev eth0")
            run(host, "ip link set eth0 up")
            run(host, "ip link set lo up")
            run(host, "ip route add 224.0.0.0/4 dev eth0")
            run(host, "nft add table ip radio")
            for chain in ("loss", "split"):
                run(
                    host,
                    f"nft add chain ip radio {chain} {{ type filter hook input priority 0 ; }}",
                )
        # The world stands for physics and for each robot's own sensors, so its links are clean.
        for robot in ROBOTS:
            others = ", ".join(ADDRESSES[other] for other in ROBOTS if other != robot)
            rule = f"ip saddr {{ {others} }} numgen random mod 100 lt 30 counter drop"
            run(robot, f"nft add rule ip radio loss {rule}")
        yield


def set_split(is_split):
    for robot, other in [("r1", "r3"), ("r2", "r3"), ("r3", "r1"), ("r3", "r2")]:
        rule = f"add rule ip radio split ip saddr {ADDRESSES[other]} drop"
        run(robot, f"nft {rule if is_split else 'flush chain ip radio split'}")


@pytest.mark.usefixtures("hosts")
def test_the_team_plans_through_loss_and_a_partition_that_heals(tmp_path):
    scenario = small_team(3, steps=7 * HORIZON, attacker="none")
    team = Team(scenario, saved(scenario, tmp_path / "team"), use_sim_time=True)
    parameters = {"speed": 2.0, "join_wait": 60.0, "print_steps": True}
    with Supervisor(ENVIRONMENT) as supervisor:
        for robot in ROBOTS:
            for process in simulated_robot_processes(team, robot):
                supervisor.start(process, wrapper=inside(robot))
        world = supervisor.start(
            world_process(team, out=str(tmp_path / "run"), **parameters), True, inside("world")
        )
        for line in world.stdout:
            if int(line) in (2 * HORIZON, 4 * HORIZON):
                set_split(int(line) == 2 * HORIZON)
        assert world.wait(60) == 0
    result = load_run(tmp_path / "run")
    assert result.missed_plans == 0
    assert all(len(planning.plans) == 3 for planning in result.plannings)
    # Each group has a leader and a bait of its own.
    groups = [(len(planning.leaders), len(planning.bait)) for planning in result.plannings]
    assert (1, 1) in groups[:3]
    assert groups[4] == (2, 2)
    assert (1, 1) in groups[5:]
    dropped = re.search(r"packets (\d+)", run("r1", "nft list chain ip radio loss"))
    assert int(dropped[1]) > 100
