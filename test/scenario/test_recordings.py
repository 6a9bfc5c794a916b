import json
import re
import shutil
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from support.scenario_files import edited, load_text, refusal

from resilient_planner.scenario.advice import advice
from resilient_planner.scenario.json_schema import json_schema_text
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario

SAMPLES = Path(__file__).parent / "recordings"
POSE = "field.pose.position.x,field.pose.position.y,field.pose.position.z"
QUALISYS = "NO_OF_FRAMES\t3\nFREQUENCY\t2\n"
TURN = "\t0\t0\t0\t0.4\t1\t0\t0\t0\t1\t0\t0\t0\t1\t"
WRITTEN = {
    "tum-bare": "0 2 3 0 0 0 0 1\n1 4 3 0 0 0 0 1\n",
    "rostopic": f"%time,field.header.stamp,{POSE}\n7,1000000000,2,3,0\n9,2000000000,4,3,0\n",
    "rostopic-unstamped": f"%time,field.header.stamp,{POSE}\n0,0,2,3,0\n1000000000,0,4,3,0\n",
    "odometry": "".join(f"{t},0,odom,base,{2 + 2 * t},3{',0.0' * 83}\n" for t in (0, 1)),
    "echo-respelt": "0, 0, map, 2, 3, 0, 0, 0, 0, 1,\n,,,,\n1, 0, map, 4, 3, 0, 0, 0, 0, 1,\n",
    "quoted-comment": '"#timestamp","p_RS_R_x [m]","p_RS_R_y [m]"\n0,2,3\n1,4,3\n',
    "plotjuggler": "__time,/a/pose/position/x,/a/pose/position/y,/b/pose/pose/position/x,"
    "/b/pose/pose/position/y,/b/twist/linear/x\n0,,,2,3,9\n0.5,1,1,,,\n1,,,4,3,9\n",
    "ucy": "0.0\t1.0\t2\t3\n0.0\t2.0\t5\t5\n10.0\t1.0\t4\t3\n",
    "obsmat": "  0.0e+00  1.0e+00  2 0 3 1 0 0\n  1.0e+01  1.0e+00  4 0 3 1 0 0\n",
    "nexus": "Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx\n,,N\n1,0,5\n\nTrajectories\n2\n"
    ",,s:a,,,s:b,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n1,0,1,1,1,2000,3000,9\n"
    "2,0,1,1,1,,,\n3,0,,,,4000,3000,9\n\nJoints\n2\n",
    "qualisys-3d": f"{QUALISYS}MARKER_NAMES\that\n2000\t3000\t9\n0\t0\t0\n4000\t3000\t9\n",
    "qualisys-6d": f"{QUALISYS}BODY_NAMES\ta\tb\n"
    + "".join(f"{t + 1}\t{t}\t1\t1\t1{TURN}\t{2 + 2 * t}000\t3000\t9{TURN}\n" for t in (0, 1)),
    "motive-untracked": "Format Version,1.24,Length Units,Millimeters\n\n"
    ",Type,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker\n,Name,a,a,a,a:1,a:1,a:1\n"
    f",ID,1,1,1,2,2,2\n,{',Position' * 6}\nFrame,Time (Seconds),X,Y,Z,X,Y,Z\n0,0,0,0,0,,,\n"
    "1,1,2000,9,-3000,1000,9,-1000\n2,2,4000,9,-3000,,,\n",
    "own-headings": "when;east [cm];north [cm]\n0;200;300\n1000;400;300\n",
    "y-up": "t,x,y,z\n0,2,1.7,-3\n1,2,1.7,-6\n",
    "row-ids": "id,t,x,y\n1,0,2,3\n2,1,4,3\n",
    "boot-clock": "timestamp,x,y\n150000000,2,3\n151000000,4,3\n",
    "milliseconds": "time,x,y\n1700000000000,2,3\n1700000001000,4,3\n",
    "two-xs": "t,x,y,X\n0,2,3,9\n1,4,3,9\n",
    "bare": "0,2,3\n1,4,3\n",
}
TWO_METRES = (1, (2, 3), (4, 3))
RIGHT = [
    ("units-spaces", "", (4, (2, 7), (6, 7))),
    ("motive-y-up", "", (4, (2, 1), (2, 5))),
    ("motive-body", "", (4, (2, 1), (2, 5))),
    ("px4-microseconds", "up: -z", (8, (3, 2), (3, 6))),
    ("tum", "", (4, (2, 3), (6, 3))),
    ("euroc", "", (4, (2, 3), (6, 3))),
    ("ros2-echo", "", (2.5, (2, 3), (4.5, 3))),
    ("vicon", "body: cart", (0.04, (2, 3), (2.04, 3))),
    ("repeated-stamp", "", (2, (2, 3), (4, 3))),
    ("frame-id", "body: 2, frame_rate: 25", (0.4, (5, 5), (5, 4.5))),
    ("tum-bare", "", TWO_METRES),
    ("rostopic", "", TWO_METRES),
    ("rostopic-unstamped", "", TWO_METRES),
    ("odometry", "", TWO_METRES),
    ("echo-respelt", "", TWO_METRES),
    ("quoted-comment", "", TWO_METRES),
    ("plotjuggler", "body: /b", TWO_METRES),
    ("ucy", "body: 1, frame_rate: 10", TWO_METRES),
    ("obsmat", "frame_rate: 10", TWO_METRES),
    ("nexus", "body: 's:b'", TWO_METRES),
    ("qualisys-3d", "", TWO_METRES),
    ("qualisys-6d", "body: b", TWO_METRES),
    ("own-headings", "columns: {t: when, x: 2, y: 3}, time_unit: ms", TWO_METRES),
    ("row-ids", "", TWO_METRES),
    ("motive-untracked", "", TWO_METRES),
    ("motive-untracked", "body: 'a:1'", (0, (1, 1), (1, 1))),
]


def naming(folder, sample, keys=""):
    if sample in WRITTEN:
        (folder / f"{sample}.csv").write_text(WRITTEN[sample])
    else:
        shutil.copy(SAMPLES / f"{sample}.csv", folder)
    return edited("position: [5, 4]", f"path: {{file: {sample}.csv, {keys}}}")


def assert_path(path, duration_s, start, end):
    found = [path.duration_s(), *path.positions[0], *path.positions[-1]]
    assert found == pytest.approx([duration_s, *start, *end])


def advised_keys(message):
    return re.search(r"write path: \{file: \.\.\., (\w+: \{.*?\}|.*?)\}", message)[1]


@pytest.mark.parametrize(("sample", "keys", "right"), RIGHT)
def test_a_recording_is_read_and_saved_whole(tmp_path, sample, keys, right):
    scenario = load_text(tmp_path, naming(tmp_path, sample, keys))
    assert_path(scenario.targets[0].path, *right)
    assert advice(scenario) == []
    saved = save_scenario(scenario, tmp_path / "run")
    (tmp_path / f"{sample}.csv").unlink()
    assert load_scenario(saved).fingerprint() == scenario.fingerprint()


@pytest.mark.parametrize(
    ("sample", "right"),
    [
        ("tum-remedy", (4, (2, 3), (6, 3))),
        ("plotjuggler", (0, (1, 1), (1, 1))),
        *[(name, TWO_METRES) for name in ("boot-clock", "milliseconds", "two-xs", "bare")],
    ],
)
def test_the_advice_in_a_refusal_works(tmp_path, sample, right):
    keys = advised_keys(refusal(tmp_path, naming(tmp_path, sample)))
    assert_path(load_text(tmp_path, naming(tmp_path, sample, keys)).targets[0].path, *right)


@pytest.mark.parametrize(
    ("sample", "right"),
    [
        ("ms-unlabelled", (5.9, (2, 3), (7.9, 3))),
        ("late-start", (8, (2, 3), (6, 3))),
        ("px4-microseconds", (8, (3, 2), (3, 6))),
    ],
)
def test_the_advice_in_a_warning_works(tmp_path, sample, right):
    (warning,) = advice(load_text(tmp_path, naming(tmp_path, sample)))
    scenario = load_text(tmp_path, naming(tmp_path, sample, advised_keys(warning.message)))
    assert_path(scenario.targets[0].path, *right)
    assert scenario.targets[0].path.times_s[0] == 0
    assert advice(scenario) == []


def test_a_height_that_changes_more_than_y_is_doubted(tmp_path):
    (warning,) = advice(load_text(tmp_path, naming(tmp_path, "y-up")))
    scenario = load_text(tmp_path, naming(tmp_path, "y-up", advised_keys(warning.message)))
    assert_path(scenario.targets[0].path, 1, (2, 3), (2, 6))


@pytest.mark.parametrize(
    ("sample", "keys", "message"),
    [
        ("frame-id", "", "frame_rate: 25"),
        ("frame-id", "frame_rate: 25", "holds 2 bodies ('1', '2')"),
        ("frame-id", "frame_rate: 25, bodies: [1, 3]", "has no body '3'"),
        ("frame-id", "frame_rat: 25", "path.frame_rat: unknown key; did you mean frame_rate?"),
        ("vicon", "body: kart", "did you mean cart?"),
        ("vicon", "columns: {x: 6}", "names its own columns"),
        ("tum", "columns: {x: east}", "no line has the columns"),
        ("tum", "frame_rate: 25", "has times"),
        ("tum", "body: a", "names no bodies"),
        ("late-start", "up: y", "no header"),
    ],
)
def test_keys_that_do_not_fit_the_file(tmp_path, sample, keys, message):
    (line,) = refusal(tmp_path, naming(tmp_path, sample, keys)).splitlines()
    assert line.startswith("s.yaml:19: targets[0].path")
    assert message in line


def test_one_table_gives_many_targets(tmp_path):
    text = naming(tmp_path, "frame-id", "frame_rate: 25, bodies: all") + "  process_noise: 0.5\n"
    scenario = load_text(tmp_path, text)
    assert [(t.name, t.position, t.process_noise) for t in scenario.targets] == [
        ("t1_1", (2, 3), 0.5),
        ("t1_2", (5, 5), 0.5),
    ]
    assert load_scenario(save_scenario(scenario, tmp_path / "run")) == scenario
    assert scenario.with_changes(seed=3).targets == scenario.targets
    jsonschema.validate(yaml.safe_load(text), json.loads(json_schema_text()))


def write_bag(path):
    """/cart goes from (2, 3) to (4, 3) in 1 s. The frame hat follows it, 1 m to its left."""
    ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(second):
        stamp = make("builtin_interfaces/Time", 500 + second, 0)
        return make("std_msgs/Header", *[0] * ros1, stamp, "world")

    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8) as bag:
        connections = {}
        for second in (0, 1):
            x, level = 2.0 + 2 * second, make("geometry_msgs/Quaternion", 0, 0, 0, 1)
            pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, 3, 0), level)
            messages = {"/cart": make("geometry_msgs/PoseStamped", header(second), pose)}
            if not ros1:
                shift = make("geometry_msgs/Vector3", x, 4, 0)
                transform = make("geometry_msgs/Transform", shift, level)
                hat = make("geometry_msgs/TransformStamped", header(second), "hat", transform)
                messages["/tf"] = make("tf2_msgs/TFMessage", [hat])
            for topic, message in messages.items():
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=store)
                data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
                bag.write(connections[topic], (1700000000 + 3 * second) * 10**9, data)


def test_a_ros_1_bag_is_read_at_its_stamps(tmp_path):
    write_bag(tmp_path / "a.bag")
    scenario = load_text(tmp_path, edited("position: [5, 4]", "path: a.bag"))
    assert_path(scenario.targets[0].path, *TWO_METRES)
    (tmp_path / "a.bag").write_bytes((tmp_path / "a.bag").read_bytes()[:4200])
    assert "reindex" in refusal(tmp_path, edited("position: [5, 4]", "path: a.bag"))


@pytest.mark.parametrize("name", ["bag", "bag/metadata.yaml", "bag/bag.db3"])
def test_a_ros_2_bag_gives_topics_and_frames(tmp_path, name):
    write_bag(tmp_path / "bag")
    assert "('/cart', 'hat')" in refusal(tmp_path, edited("position: [5, 4]", f"path: {name}"))
    text = edited("position: [5, 4]", f"path: {{file: {name}, bodies: all}}")
    paths = load_text(tmp_path, text).target_paths()
    assert_path(paths["t1_cart"], *TWO_METRES)
    assert np.array_equal(paths["t1_hat"].positions, [[2, 4], [4, 4]])
