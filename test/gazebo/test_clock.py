"""The rate of /clock, from the Gazebo adapter and from the built-in simulator."""

import time

import pytest
from rosgraph_msgs.msg import Clock
from support.mixed_team import write_mixed_team
from support.ros import ros_domain

from resilient_planner.gazebo.export import export_gazebo, require_export
from resilient_planner.model.errors import InputError
from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.processes.team import Team
from resilient_planner.ros.simulated_clock import ticks_per_clock
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.stand_ins.gazebo_world import StandIn


@pytest.fixture
def team(tmp_path):
    path = write_mixed_team(tmp_path)
    team = Team(load_scenario(path), path, namespace="/blue", use_sim_time=True)
    export_gazebo(team.scenario, tmp_path, team.namespace)
    return team


def bridge_straight_to_clock(folder):
    """Make the bridge file what the first release exported."""
    bridge = folder / "bridge.yaml"
    bridge.write_text(bridge.read_text().replace("/blue/gazebo/clock", "/blue/clock"))


def start_gazebo(supervisor, team, folder):
    supervisor.start(team.process("gazebo_stand_in", None, {"export": str(folder)}))
    supervisor.start(team.process("gazebo_adapter"))


def times_s(clocks):
    return [seconds_of(each.clock) for each in clocks]


@pytest.mark.ros
def test_the_nodes_get_at_most_50_of_gazebos_200_clock_messages_a_second(team, tmp_path):
    with ros_domain() as (supervisor, probe):
        start_gazebo(supervisor, team, tmp_path)
        full_rate = probe.collect(Clock, "/blue/gazebo/clock")
        probe.wait_for(lambda: len(full_rate) > 20, "Gazebo's clock")
        probe.wait_for(lambda: probe.node.count_publishers("/blue/clock"), "the adapter")
        began_s = time.monotonic()
        relayed = probe.collect(Clock, "/blue/clock")
        probe.wait_for(lambda: len(relayed) >= 100, "the relayed clock")
        # A busy machine only lowers the rate. The 2 are the messages at the interval's ends.
        assert len(relayed) <= 50 * (time.monotonic() - began_s) + 2
    steps_s = [b - a for a, b in zip(times_s(full_rate), times_s(full_rate)[1:], strict=False)]
    assert min(steps_s) == pytest.approx(0.005)
    assert times_s(relayed) == sorted(set(times_s(relayed)))


@pytest.mark.ros
def test_an_export_that_bridges_straight_to_clock_still_runs(team, tmp_path):
    bridge_straight_to_clock(tmp_path)
    require_export(tmp_path, team.scenario, "/blue")
    with ros_domain() as (supervisor, probe):
        start_gazebo(supervisor, team, tmp_path)
        probe.wait_for(lambda: probe.node.count_publishers("/blue/clock") == 2, "both nodes")
        clocks = probe.collect(Clock, "/blue/clock")
        probe.wait_for(lambda: len(clocks) >= 100, "the clock")
    assert times_s(clocks) == sorted(set(times_s(clocks)))


def test_an_export_without_a_clock_is_refused(team, tmp_path):
    bridge = tmp_path / "bridge.yaml"
    bridge.write_text(bridge.read_text().replace("/blue/gazebo/clock", "/red/clock"))
    with pytest.raises(InputError, match="does not bridge /blue/gazebo/clock"):
        require_export(tmp_path, team.scenario, "/blue")


@pytest.mark.parametrize("step", ["0", "fast", "nan"])
@pytest.mark.usefixtures("team")
def test_the_stand_in_refuses_a_bad_physics_step(tmp_path, step):
    world = tmp_path / "world.sdf"
    world.write_text(world.read_text().replace("<max_step_size>0.005", f"<max_step_size>{step}"))
    with pytest.raises(InputError, match=f"max_step_size must be above 0, not '{step}'"):
        StandIn(world)


@pytest.mark.parametrize(
    ("speed", "ticks"), [(1, 1), (5, 1), (6, 2), (10, 2), (11, 5), (40, 10), (1000, 10), (0, 10)]
)
def test_the_built_in_simulator_skips_ticks_at_high_speed_but_never_a_step(speed, ticks):
    assert ticks_per_clock(10, 0.1, speed) == ticks
