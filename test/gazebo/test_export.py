import json
from xml.etree import ElementTree

import pytest
import yaml
from support.mixed_team import mixed_team
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.gazebo.export import export_gazebo
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario


def export(*arguments):
    words = ["export", "gazebo", *map(str, arguments)]
    return CliRunner().invoke(build_app(), words, catch_exceptions=False)


def test_the_command_writes_both_files(tmp_path):
    folder = tmp_path / "new" / "folder"
    result = export("paper", "--out", folder, "--json")
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    assert json.loads(result.stdout) == {"world": str(world), "bridge": str(bridge)}
    assert len(ElementTree.parse(world).findall("world/model")) == 1 + 5 + 10
    assert len(yaml.safe_load(bridge.read_text())) == 1 + 2 * (5 + 10)


def test_a_namespace_that_ros_would_refuse_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="ROS would refuse the namespace 'team-2'"):
        export("paper", "--out", tmp_path, "--namespace", "team-2")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("namespace", ["", "/blue"])
def test_the_bridge_has_one_one_way_clock_and_the_worlds_own_topics(tmp_path, namespace):
    world, bridge = export_gazebo(mixed_team(tmp_path), tmp_path, namespace)
    clock, *entries = yaml.safe_load(bridge.read_text())
    world = ElementTree.parse(world).find("world")
    assert clock == {
        "ros_topic_name": f"{namespace}/gazebo/clock",
        "gz_topic_name": f"/world/{world.get('name')}/clock",
        "ros_type_name": "rosgraph_msgs/msg/Clock",
        "gz_type_name": "gz.msgs.Clock",
        "direction": "GZ_TO_ROS",
    }
    command = ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
    odometry = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
    prefixes = ["rover", "crab", "quad", "targets/walker", "targets/world"]
    expected = []
    for prefix, model in zip(prefixes, world.findall("model[plugin]"), strict=True):
        true_pose = model.findtext("plugin[odom_frame='map']/odom_topic")
        expected.append((f"{namespace}/{prefix}/cmd_vel", model.findtext("plugin/topic"), *command))
        expected.append((f"{namespace}/{prefix}/odometry", true_pose, *odometry))
    assert [tuple(entry[key] for key in clock) for entry in entries] == expected


def test_an_untouched_export_is_replaced(tmp_path):
    export_gazebo(load_scenario("paper"), tmp_path)
    world, _ = export_gazebo(mixed_team(tmp_path), tmp_path)
    assert 'name="rover"' in world.read_text()


@pytest.mark.parametrize("name", ["world.sdf", "bridge.yaml"])
def test_an_edited_file_is_kept_and_so_is_its_partner(tmp_path, name):
    paths = export_gazebo(load_scenario("paper"), tmp_path)
    with (tmp_path / name).open("a") as file:
        file.write("\n")
    before = [path.read_bytes() for path in paths]
    with pytest.raises(InputError, match=f"{name} was edited"):
        export_gazebo(mixed_team(tmp_path), tmp_path)
    assert [path.read_bytes() for path in paths] == before


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="notes is a file"):
        export_gazebo(load_scenario("paper"), tmp_path / "notes")
