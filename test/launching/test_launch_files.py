"""The launch files under the real `ros2 launch`. Outside packages are scripts that take notes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import yaml
from rcl_interfaces.srv import GetParameters
from support.ros import ros_domain

from resilient_planner import msg
from resilient_planner.ros import qos

pytest.importorskip("launch_ros", reason="needs launch_ros, which only a ROS installation has")
pytest.importorskip("ros2launch", reason="needs the ros2 launch command")
pytestmark = pytest.mark.ros

LAUNCH = Path(__file__).parents[2] / "launch"
ROS2 = shutil.which("ros2")

_NOTE_TAKER = f"""#!{sys.executable}
import json, os, pathlib, signal, sys
files = {{w: pathlib.Path(w).read_text() for w in sys.argv[1:] if os.path.isfile(w)}}
note = {{"words": sys.argv[1:], "files": files, "partition": os.environ.get("GZ_PARTITION")}}
note["pid"] = os.getpid()
with open(os.environ["NOTES"], "a") as notes:
    notes.write(json.dumps({{"program": os.path.basename(sys.argv[0]), **note}}) + "\\n")
if os.environ.get("QUITS") == os.path.basename(sys.argv[0]) and "-g" not in sys.argv:
    sys.exit(0)
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.pause()
"""


@pytest.fixture
def probe():
    with ros_domain() as (_, probe):
        yield probe


@pytest.fixture
def outsiders(tmp_path, monkeypatch):
    """Put note-takers first on the paths. Gives a function that reads what they have noted."""
    prefix, notes = tmp_path / "prefix", tmp_path / "notes"
    packages = "rviz2 ros2bag rosbag2_storage_mcap ros_gz_sim ros_gz_bridge mavros mavros_extras"
    files = {
        **{f"share/ament_index/resource_index/packages/{name}": "" for name in packages.split()},
        "share/ament_index/resource_index/packages/vrpn_mocap": "",
        "share/mavros/launch/px4_config.yaml": "{}",
        "share/mavros/launch/px4_pluginlists.yaml": "{}",
        "lib/mavros/mavros_node": _NOTE_TAKER,
        "lib/rviz2/rviz2": _NOTE_TAKER,
        "lib/ros_gz_bridge/parameter_bridge": _NOTE_TAKER,
        "lib/vrpn_mocap/client_node": _NOTE_TAKER,
        **{f"bin/{name}": _NOTE_TAKER for name in ("gz", "ros2")},
    }
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
        (prefix / name).chmod(0o755)
    notes.touch()
    monkeypatch.setenv("NOTES", str(notes))
    monkeypatch.setenv("PATH", str(prefix / "bin"), prepend=os.pathsep)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    return lambda: [json.loads(line) for line in notes.read_text().splitlines()]


@contextmanager
def ros2_launch(file, *arguments, log):
    with log.open("w") as output:
        launch = subprocess.Popen(
            [ROS2, "launch", "--noninteractive", LAUNCH / file, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield launch
    finally:
        launch.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            launch.wait(60)
        with suppress(ProcessLookupError):
            os.killpg(launch.pid, signal.SIGKILL)
        print(log.read_text())


def parameters_in(note):
    path = note["words"][note["words"].index("--params-file") + 1]
    (section,) = yaml.safe_load(note["files"][path]).values()
    return section["ros__parameters"]


def test_a_base_and_a_robots_computer_fly_one_mission(probe, tmp_path):
    team = ["scenario:=lab", "namespace:=blue", "planner:=bait"]
    base = [*team, "elsewhere:=r2", "steps:=10", "speed:=0", f"out:={tmp_path / 'é run'}"]
    plans = probe.collect(msg.Plan, "/blue/r2/plan", qos.PLANS)
    with (
        ros2_launch("robot.launch.py", *team, "robot:=r2", "simulated:=true", log=tmp_path / "r2"),
        ros2_launch("sim.launch.py", *base, log=tmp_path / "base") as sim,
    ):
        probe.wait_for(lambda: sim.poll() is not None, "the mission to end", 240)
    assert sim.returncode == 0
    assert any(plan.settled and plan.rounds > 1 for plan in plans)
    assert (tmp_path / "é run" / "run.json").is_file()
    assert (tmp_path / "r2").read_text().count("process has finished cleanly") == 2


def test_gazebo_rviz_and_the_recorder_are_told_what_they_need(probe, outsiders, tmp_path):
    words = ["scenario:=lab", "namespace:=blue", "elsewhere:=all", "rviz:=true", "record:=true"]
    with ros2_launch("gazebo.launch.py", *words, log=tmp_path / "log") as launch:
        probe.wait_for(lambda: len(outsiders()) == 5 or launch.poll(), "five outside programs")
    notes = {note["program"]: note for note in outsiders() if "-g" not in note["words"]}
    gz, bridge, rviz = notes["gz"], notes["parameter_bridge"], notes["rviz2"]
    assert "<world" in gz["files"][gz["words"][-1]]
    assert gz["partition"] == bridge["partition"]
    assert f"export GZ_PARTITION={gz['partition']}" in (tmp_path / "log").read_text()
    assert "ERROR" not in (tmp_path / "log").read_text()
    assert Path(parameters_in(bridge)["config_file"]).parent == Path(gz["words"][-1]).parent
    assert not Path(gz["words"][-1]).exists()

    assert {"__ns:=/blue", "/clock:=/blue/clock"} <= set(rviz["words"])
    assert parameters_in(rviz) == {"use_sim_time": True}
    views = yaml.safe_load(rviz["files"][rviz["words"][1]])["Visualization Manager"]["Views"]
    assert views["Current"]["Focal Point"] == pytest.approx({"X": 2, "Y": 4, "Z": 0}, abs=1.5)

    _, _, _, wanted, _, unwanted = notes["ros2"]["words"]
    topics = ["/blue/r1/pose", "/tf", "/blue/markers/robots", "/bluebird/r1/pose", "/r1/pose"]
    recorded = [
        each for each in topics if re.search(wanted, each) and not re.search(unwanted, each)
    ]
    assert recorded == ["/blue/r1/pose", "/tf"]


def test_each_vehicle_gets_its_own_mavros(probe, outsiders, tmp_path):
    with ros2_launch("hardware.launch.py", "scenario:=lab", log=tmp_path / "log") as launch:
        probe.wait_for(lambda: len(outsiders()) == 3 or launch.poll(), "MAVROS twice, and VRPN")
    vrpn, *mavros = sorted(outsiders(), key=lambda note: (note["program"], note["words"]))
    assert parameters_in(vrpn) == {"server": "127.0.0.1", "port": 3883}
    assert [parameters_in(note)["tgt_system"] for note in mavros] == [1, 2]
    link = "/uas2/mavlink_sink"
    assert {"__ns:=/r2/mavros", f"{link}:=/r2/mavros{link}"} <= set(mavros[1]["words"])


@pytest.mark.parametrize(("program", "name"), [("gz", "Gazebo"), ("parameter_bridge", "bridge")])
def test_gazebo_quitting_with_0_as_on_a_broken_world_fails_the_launch_and_leaves_nothing(
    probe, outsiders, tmp_path, monkeypatch, program, name
):
    monkeypatch.setenv("QUITS", program)
    words = ["scenario:=lab", "elsewhere:=all"]
    with ros2_launch("gazebo.launch.py", *words, log=tmp_path / "log") as launch:
        assert launch.wait(120) == 1
    assert f"{name} ended by itself" in (tmp_path / "log").read_text()
    assert not any(psutil.pid_exists(note["pid"]) for note in outsiders())


def test_an_including_file_can_set_parameters_that_only_some_nodes_have(probe, tmp_path):
    (including := tmp_path / "mine.launch.xml").write_text(f"""<launch>
      <set_parameter name="steps" value="3"/><set_parameter name="my_own" value="1"/>
      <include file="{LAUNCH}/robot.launch.py">
        <arg name="scenario" value="lab"/><arg name="robot" value="r1"/>
        <arg name="simulated" value="true"/>
      </include>
    </launch>""")
    with ros2_launch(including, log=tmp_path / "log"):
        request = GetParameters.Request(names=["steps"])
        (steps,) = probe.call(GetParameters, "/r1/pilot/get_parameters", request).values
    assert steps.integer_value == 3


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("dryrun:=true", "has no argument 'dryrun'; did you mean dry_run?"),
        ("rviz:=maybe", "rviz must be true or false, not 'maybe'"),
    ],
)
def test_a_mistake_gives_one_line_and_starts_nothing(probe, outsiders, tmp_path, argument, message):
    with ros2_launch("hardware.launch.py", "scenario:=lab", argument, log=tmp_path / "log") as run:
        assert run.wait(120) == 1
    (error,) = (tmp_path / "log").read_text().splitlines()[2:]
    assert error.endswith(message)
