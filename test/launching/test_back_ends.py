"""What each launch file would start. These need no `launch`, so they run everywhere."""

import importlib.util
import re
import shlex
from pathlib import Path

import pytest

from resilient_planner.gazebo.export import export_gazebo
from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.arguments import ARGUMENTS, Given
from resilient_planner.ros.launching.back_ends import GAZEBO, HARDWARE, ROBOT, SIMULATION
from resilient_planner.ros.launching.packages import require_executables, require_packages
from resilient_planner.ros.processes.hardware import Include
from resilient_planner.ros.processes.process import PACKAGE, Process
from resilient_planner.ros.processes.team import simulation_processes
from resilient_planner.scenario.loading import load_scenario

ROOT = Path(__file__).parents[2]
BACK_ENDS = {"sim": SIMULATION, "gazebo": GAZEBO, "hardware": HARDWARE, "robot": ROBOT}


@pytest.fixture
def lineup(tmp_path):
    def of(back_end, **values):
        assert set(values) <= set(back_end.arguments)
        return back_end.lineup(Given({"scenario": "lab", **values}), tmp_path / "it's scratch")

    return of


def labels(lineup):
    return [each.package if isinstance(each, Include) else each.label for each in lineup.members]


def test_sim_starts_what_up_starts_and_a_visualizer(lineup):
    sim = lineup(SIMULATION, speed="2", steps="30.0", seed="7", planner="bait")
    *processes, visualizer = sim.members
    assert processes == simulation_processes(sim.team, speed=2.0, steps=30, seed=7, out="")
    assert (sim.team.planner, visualizer.label) == ("bait", "visualizer")


@pytest.mark.parametrize(
    ("back_end", "simulated"), [(SIMULATION, "true"), (GAZEBO, "true"), (HARDWARE, "false")]
)
def test_the_base_and_each_robots_computer_add_up_to_the_whole_team(lineup, back_end, simulated):
    parts = list(lineup(back_end, elsewhere="all", namespace="blue").members)
    for robot in ("r1", "r2"):
        parts += lineup(ROBOT, robot=robot, simulated=simulated, namespace="blue").members
    whole = lineup(back_end, namespace="blue").members
    assert sorted(map(repr, parts)) == sorted(map(repr, whole))


@pytest.mark.parametrize("back_end", [SIMULATION, GAZEBO, HARDWARE])
def test_every_process_exists_and_keeps_to_the_teams_namespace(lineup, back_end):
    for member in lineup(back_end, namespace="/site/blue/").members:
        if not isinstance(member, Include):
            assert f"{member.namespace}/".startswith("/site/blue/")
        if member.package == PACKAGE:
            assert importlib.util.find_spec(f"{PACKAGE}.ros.nodes.{member.executable}")
            assert member.parameters["use_sim_time"] == (back_end is not HARDWARE)


@pytest.mark.parametrize("back_end", [GAZEBO, HARDWARE])
def test_a_dry_run_starts_nothing_from_outside(lineup, back_end):
    assert {member.package for member in lineup(back_end, dry_run="True").members} == {PACKAGE}


def test_gazebo_gets_the_exported_files_and_a_partition_of_its_own(lineup):
    gazebo = lineup(GAZEBO, gui="false", namespace="site/blue")
    members = dict(zip(labels(gazebo), gazebo.members, strict=True))
    *options, world = shlex.split(members["ros_gz_sim"].arguments["gz_args"])
    assert options == ["-r", "-s"]
    assert 'name="r1"' in Path(world).read_text()
    bridge = Path(members["parameter_bridge"].parameters["config_file"])
    assert "/site/blue/r1/cmd_vel" in bridge.read_text()
    assert gazebo.environment == {"GZ_PARTITION": "site-blue"}


def test_an_edited_export_is_used_if_it_is_this_teams(lineup, tmp_path):
    world, _ = export_gazebo(load_scenario("lab"), tmp_path)
    world.write_text(edited := world.read_text().replace("sun", "lamp"))
    assert str(world) in repr(lineup(GAZEBO, export=str(tmp_path)).members)
    assert world.read_text() == edited
    with pytest.raises(InputError, match="does not bridge /blue/clock"):
        lineup(GAZEBO, export=str(tmp_path), namespace="blue")
    with pytest.raises(InputError, match="does not bridge /r3/cmd_vel"):
        lineup(GAZEBO, export=str(tmp_path), scenario="paper")


@pytest.mark.parametrize(
    ("back_end", "name", "value", "message"),
    [
        (SIMULATION, "scenario", "papr", "did you mean paper"),
        (SIMULATION, "planner", "maxmn", "did you mean maxmin"),
        (SIMULATION, "namespace", "2nd", "ROS would refuse the namespace '2nd'"),
        (SIMULATION, "speed", "nan", "speed must be a number, 0 or more, not 'nan'"),
        (SIMULATION, "steps", "2.5", "steps must be a whole number"),
        (SIMULATION, "steps", "0", "at least 1"),
        (SIMULATION, "out", str(ROOT), "nothing is overwritten"),
        (GAZEBO, "export", str(ROOT), "has no world.sdf"),
        (HARDWARE, "dry_run", "maybe", "dry_run must be true or false, not 'maybe'"),
        (HARDWARE, "elsewhere", "r1,r9", r"among the scenario's robots \(r1, r2\)"),
        (ROBOT, "robot", "r1,r2", "must be one robot's name"),
    ],
)
def test_a_bad_argument_gives_one_line(lineup, back_end, name, value, message):
    with pytest.raises(InputError, match=message) as refusal:
        lineup(back_end, **{name: value})
    assert "\n" not in str(refusal.value)


def test_record_takes_a_flag_or_a_new_folder(tmp_path):
    assert Given({}).bag_folder() is False
    assert Given({"record": "True"}).bag_folder() is True
    assert Given({"record": str(tmp_path / "bag")}).bag_folder() == tmp_path / "bag"
    with pytest.raises(InputError, match="a folder that does not exist yet"):
        Given({"record": str(tmp_path)}).bag_folder()


def test_missing_packages_are_named_with_the_command_that_installs_them(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    require_packages(["std_msgs"])
    with pytest.raises(InputError, match=r"^missing not_here; .* install ros-jazzy-not-here$"):
        require_packages(["std_msgs", "not_here"])


def test_an_executable_that_is_not_installed_is_named():
    require_executables([Process("pilot")])
    with pytest.raises(InputError, match="has no copilot; build resilient_planner again"):
        require_executables([Process("copilot")])


def test_the_manual_lists_each_argument_with_the_files_that_take_it():
    rows = re.findall(r"^\| `(\w+)` \| ([a-z, ]+) \|", (ROOT / "docs/launch.md").read_text(), re.M)
    documented = {name: set(BACK_ENDS if at == "all" else at.split(", ")) for name, at in rows}
    assert documented == {
        name: {file for file, back_end in BACK_ENDS.items() if name in back_end.arguments}
        for name in ARGUMENTS
    }
