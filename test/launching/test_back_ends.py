"""What each launch file would start. These need no `launch`, so they run everywhere."""

import importlib.util
import json
import re
from dataclasses import asdict
from pathlib import Path

import pytest

from resilient_planner.gazebo.export import export_gazebo
from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.answer import require_installed
from resilient_planner.ros.launching.arguments import ARGUMENTS, ARGUMENTS_OF
from resilient_planner.ros.launching.back_ends import lineup_of
from resilient_planner.ros.launching.given import Given
from resilient_planner.ros.launching.lineup import Lineup, Program, ask
from resilient_planner.ros.launching.packages import require_packages
from resilient_planner.ros.processes.process import PACKAGE, Process
from resilient_planner.ros.processes.team import simulation_processes
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario

ROOT = Path(__file__).parents[2]


@pytest.fixture
def lineup(tmp_path):
    def of(back_end, **values):
        assert set(values) <= set(ARGUMENTS_OF[back_end])
        return lineup_of(back_end, Given({"scenario": "lab", **values}), tmp_path / "it's scratch")

    return of


def test_sim_starts_what_up_starts_and_a_visualizer(lineup):
    *processes, visualizer = lineup(
        "sim", speed="2", steps="30.0", seed="7", planner="bait"
    ).processes
    team = Given({"scenario": "lab", "planner": "bait"}).team(use_sim_time=True)
    assert processes == simulation_processes(team, speed=2.0, steps=30, seed=7, out="")
    assert (team.planner, visualizer.label) == ("bait", "visualizer")


def test_the_installed_executable_gives_the_lineup_or_the_refusal(lineup, tmp_path):
    values = {"scenario": "lab", "robot": "r1", "dry_run": "true"}
    asked, expected = ask("robot", values, tmp_path), lineup("robot", **values)
    assert json.dumps(asdict(asked)) == json.dumps(asdict(expected))
    with pytest.raises(InputError, match="did you mean paper"):
        ask("sim", {"scenario": "papr"}, tmp_path)


def test_a_launch_shows_the_scenarios_warnings(tmp_path, capfd):
    file = save_scenario(load_scenario("paper").with_changes(links=[["r1", "r2"]]), tmp_path)
    ask("robot", {"scenario": str(file), "robot": "r1", "simulated": "true"}, tmp_path)
    assert "links: no link reaches r3" in capfd.readouterr().err


def test_a_broken_environment_is_named_with_its_remedy(tmp_path, monkeypatch, capfd):
    (tmp_path / "pydantic.py").write_text("raise ImportError('pydantic is too old')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with pytest.raises(InputError, match="lineup failed, as shown above; install"):
        ask("sim", {"scenario": "lab"}, tmp_path)
    assert "pydantic is too old" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("back_end", "simulated"), [("sim", "true"), ("gazebo", "true"), ("hardware", "false")]
)
def test_the_base_and_each_robots_computer_add_up_to_the_whole_team(lineup, back_end, simulated):
    parts = list(lineup(back_end, elsewhere="all", namespace="blue").processes)
    for robot in ("r1", "r2"):
        parts += lineup("robot", robot=robot, simulated=simulated, namespace="blue").processes
    whole = lineup(back_end, namespace="blue").processes
    parts = [process for process in parts if process.executable != "landing_watch"]
    assert sorted(map(repr, parts)) == sorted(map(repr, whole))


@pytest.mark.parametrize("back_end", ["sim", "gazebo", "hardware"])
def test_every_process_exists_and_keeps_to_the_teams_namespace(lineup, back_end):
    for member in lineup(back_end, namespace="/site/blue/").processes:
        assert f"{member.namespace}/".startswith("/site/blue/")
        if member.package == PACKAGE:
            assert importlib.util.find_spec(f"{PACKAGE}.ros.nodes.{member.executable}")
            assert member.parameters["use_sim_time"] == (back_end != "hardware")


@pytest.mark.parametrize("back_end", ["gazebo", "hardware"])
def test_a_dry_run_starts_nothing_from_outside(lineup, back_end):
    dry_run = lineup(back_end, dry_run="True")
    assert {process.package for process in dry_run.processes} == {PACKAGE}
    assert not dry_run.programs


def test_gazebo_gets_the_exported_files(lineup):
    gazebo = lineup("gazebo", gui="false", namespace="site/blue")
    (server,) = gazebo.programs
    *command, world = server.command
    assert command == ["gz", "sim", "-r", "-s"]
    assert 'name="r1"' in Path(world).read_text()
    (bridge,) = [process for process in gazebo.processes if process.package == "ros_gz_bridge"]
    assert "/site/blue/r1/cmd_vel" in Path(bridge.parameters["config_file"]).read_text()


def test_each_launch_has_a_partition_of_its_own_unless_one_is_named(lineup, monkeypatch):
    monkeypatch.setenv("GZ_PARTITION", "inherited")
    first, second = (lineup("gazebo").environment["GZ_PARTITION"] for _ in range(2))
    assert len({first, second, "inherited"}) == 3
    assert lineup("gazebo", partition="blue").environment["GZ_PARTITION"] == "blue"


def test_gazebo_finds_the_models_and_plugins_that_packages_export(lineup, tmp_path, monkeypatch):
    share = tmp_path / "share"
    for name, text in {
        "ament_index/resource_index/packages/props": "",
        "props/package.xml": '<package><export><gazebo_ros gazebo_model_path="${prefix}/models" '
        'plugin_path="${prefix}/plugins"/></export></package>',
    }.items():
        (share / name).parent.mkdir(parents=True)
        (share / name).write_text(text)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", "/mine")
    monkeypatch.setenv("LD_LIBRARY_PATH", "/libraries")
    environment = lineup("gazebo").environment
    assert environment["GZ_SIM_RESOURCE_PATH"] == f"/mine:{share}/props/models"
    assert environment["GZ_SIM_SYSTEM_PLUGIN_PATH"].endswith(f"/libraries:{share}/props/plugins")


def test_an_edited_export_is_used_if_it_is_this_teams(lineup, tmp_path):
    world, _ = export_gazebo(load_scenario("lab"), tmp_path)
    world.write_text(edited := world.read_text().replace("sun", "lamp"))
    assert str(world) in repr(lineup("gazebo", export=str(tmp_path)).programs)
    assert world.read_text() == edited
    with pytest.raises(InputError, match="does not bridge /blue/"):
        lineup("gazebo", export=str(tmp_path), namespace="blue")
    with pytest.raises(InputError, match="does not bridge /r3/cmd_vel"):
        lineup("gazebo", export=str(tmp_path), scenario="paper")


@pytest.mark.parametrize(
    ("back_end", "name", "value", "message"),
    [
        ("sim", "scenario", "papr", "did you mean paper"),
        ("sim", "planner", "maxmn", "did you mean maxmin"),
        ("sim", "namespace", "2nd", "ROS would refuse the namespace '2nd'"),
        ("sim", "speed", "nan", "speed must be a number, 0 or more, not 'nan'"),
        ("sim", "steps", "2.5", "steps must be a whole number"),
        ("sim", "steps", "0", "at least 1"),
        ("sim", "out", str(ROOT), "nothing is overwritten"),
        ("gazebo", "export", str(ROOT), "has no world.sdf"),
        ("gazebo", "partition", "a@b", "partition must be letters"),
        ("hardware", "dry_run", "maybe", "dry_run must be true or false, not 'maybe'"),
        ("hardware", "elsewhere", "r1,r9", r"among the scenario's robots \(r1, r2\)"),
        ("robot", "robot", "r1,r2", "must be one robot's name"),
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


@pytest.mark.parametrize(
    ("processes", "programs", "message"),
    [
        ([Process("copilot")], [], "has no copilot; build resilient_planner again"),
        ([Process("pilot", parameter_files=["gone.yaml"])], [], "gone.yaml is missing"),
        ([Process("pilot", also_needs=["not_here"])], [], "missing not_here"),
        ([], [Program("x", ["not-a-command"], [])], "not-a-command is not on the PATH"),
    ],
)
def test_what_is_not_installed_is_named(processes, programs, message):
    require_installed(Lineup([Process("pilot")]))
    with pytest.raises(InputError, match=message):
        require_installed(Lineup(processes, programs))


def test_the_manual_lists_each_argument_with_the_files_that_take_it():
    rows = re.findall(r"^\| `(\w+)` \| ([a-z, ]+) \|", (ROOT / "docs/launch.md").read_text(), re.M)
    documented = {name: set(ARGUMENTS_OF if at == "all" else at.split(", ")) for name, at in rows}
    assert documented == {
        name: {file for file, names in ARGUMENTS_OF.items() if name in names} for name in ARGUMENTS
    }
