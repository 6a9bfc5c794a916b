import itertools
import math
import pathlib
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from support.mixed_team import mixed_team
from support.walled_room import BLOCKED, FREE, walled_room

from resilient_planner.gazebo.world import world_sdf
from resilient_planner.scenario.loading import load_scenario

needs_sdformat = pytest.mark.skipif(
    not shutil.which("ign"), reason="needs `ign sdf`, from Debian's ignition-tools and libsdformat"
)

# File name and the settings that each system reads, from gz-sim 8's sources.
SYSTEMS = {
    "Physics": ("physics", set()),
    "UserCommands": ("user-commands", set()),
    "SceneBroadcaster": ("scene-broadcaster", set()),
    "VelocityControl": ("velocity-control", {"topic"}),
    "DiffDrive": (
        "diff-drive",
        {"topic", "odom_topic", "left_joint", "right_joint", "wheel_separation", "wheel_radius"},
    ),
    "OdometryPublisher": (
        "odometry-publisher",
        {"odom_topic", "odom_frame", "robot_base_frame", "dimensions", "odom_publish_frequency"},
    ),
}


@pytest.fixture
def scenario(tmp_path):
    return mixed_team(tmp_path)


@pytest.fixture
def world(scenario):
    return parsed(scenario)


def parsed(scenario):
    return ElementTree.fromstring(world_sdf(scenario)).find("world")


def model(world, name):
    return world.find(f"model[@name='{name}']")


def numbers(parent, path):
    return [float(word) for word in parent.findtext(path).split()]


def systems(parent):
    return {plugin.get("name").rpartition("::")[2]: plugin for plugin in parent.findall("plugin")}


def sdformat(tmp_path, text, option):
    path = tmp_path / "checked.sdf"
    path.write_text(text)
    result = subprocess.run(["ign", "sdf", option, path], capture_output=True, text=True)
    # It can print an error and still exit 0, so its messages are what counts.
    noise = "libignition-tools-backward"
    return result.stdout, [line for line in result.stderr.splitlines() if noise not in line]


@needs_sdformat
@pytest.mark.parametrize("example", ["mixed", "warehouse"])
def test_sdformat_accepts_the_world_without_a_word(tmp_path, scenario, example):
    text = world_sdf(scenario if example == "mixed" else load_scenario(example))
    assert sdformat(tmp_path, text, "-k") == ("Valid.\n", [])


@needs_sdformat
def test_that_check_would_notice_a_broken_world(tmp_path, scenario):
    broken = world_sdf(scenario).replace("<child>left_wheel<", "<child>nothing<")
    assert sdformat(tmp_path, broken, "-k") != ("Valid.\n", [])


def unknown_elements(element, description, descriptions):
    """sdformat lets a misspelt element pass, so look each one up in its specification."""
    allowed = {child.get("name"): child for child in description.findall("element")}
    for include in description.findall("include"):
        included = descriptions[include.get("filename")]
        allowed[included.get("name")] = included
    for child in element:
        if child.tag not in allowed:
            yield f"{element.tag}/{child.tag}"
        elif child.tag != "plugin":
            yield from unknown_elements(child, allowed[child.tag], descriptions)


def test_every_element_is_in_the_specification(world):
    files = sorted(pathlib.Path("/usr/share").glob("sdformat*/1.9/*.sdf"))
    if not files:
        pytest.skip("needs the SDF 1.9 specification, from Debian's sdformat-sdf")
    # The specification's prose is not always well-formed XML.
    descriptions = {
        file.name: ElementTree.fromstring(
            re.sub("<description>.*?</description>", "", file.read_text(), flags=re.DOTALL)
        )
        for file in files
    }
    assert list(unknown_elements(world, descriptions["world.sdf"], descriptions)) == []
    world.find("model/link/collision/surface").tag = "surfase"
    assert list(unknown_elements(world, descriptions["world.sdf"], descriptions))


def test_plugins_have_only_names_and_settings_that_gazebo_knows(world):
    for plugin in world.iter("plugin"):
        stem, settings = SYSTEMS[plugin.get("name").removeprefix("gz::sim::systems::")]
        assert plugin.get("filename") == f"gz-sim-{stem}-system"
        assert {child.tag for child in plugin} == settings
    assert set(systems(world)) == {"Physics", "UserCommands", "SceneBroadcaster"}


def test_nothing_is_downloaded(world):
    assert not {"include", "uri", "mesh"} & {element.tag for element in world.iter()}


def test_each_model_starts_in_its_place_with_a_drive_that_suits_it(world):
    expected = {
        "rover": ([-1, 4, 0, 0, 0, 0.9], "DiffDrive"),
        "crab": ([3, 9, 0, 0, 0, -2], "VelocityControl"),
        "quad": ([4, 6, 1.5, 0, 0, 2.5], "VelocityControl"),
        "walker": ([0, 7, 0, 0, 0, 0], "VelocityControl"),
        "model-world": ([2, 6, 0, 0, 0, 0], "VelocityControl"),
    }
    for name, (start, drive) in expected.items():
        assert numbers(model(world, name), "pose") == start
        assert set(systems(model(world, name))) == {drive, "OdometryPublisher"}
        weightless = model(world, name).findtext("link/gravity") == "false"
        assert weightless == (drive == "VelocityControl")


def test_the_drive_agrees_with_the_wheels_and_keeps_off_the_true_pose(world):
    rover = model(world, "rover")
    drive, truth = systems(rover)["DiffDrive"], systems(rover)["OdometryPublisher"]
    (separation,), (radius,) = numbers(drive, "wheel_separation"), numbers(drive, "wheel_radius")
    for side, sign in (("left", 1), ("right", -1)):
        joint = rover.find(f"joint[@name='{drive.findtext(f'{side}_joint')}']")
        wheel = rover.find(f"link[@name='{joint.findtext('child')}']")
        assert numbers(joint, "axis/xyz") == [0, 1, 0]
        assert numbers(wheel, "pose") == pytest.approx([0, sign * separation / 2, radius, 0, 0, 0])
        assert numbers(wheel, "collision/geometry/sphere/radius") == [radius]
    assert drive.findtext("odom_topic") != truth.findtext("odom_topic")


def test_a_wheeled_robot_stays_within_its_radius(world):
    for link in model(world, "rover").findall("link"):
        offset = np.array(numbers(link, "pose")[:2] if link.findtext("pose") else [0, 0])
        for shape in link.findall("collision"):
            centre = np.linalg.norm(offset + numbers(shape, "pose")[:2])
            if shape.find("geometry/box") is None:
                reach = numbers(shape, "geometry/sphere/radius")[0]
            else:
                reach = math.hypot(*numbers(shape, "geometry/box/size")[:2]) / 2
            assert centre + reach <= 0.25 + 1e-9


def test_every_moving_link_has_the_inertia_of_a_real_body(world):
    links = [
        link
        for each in world.findall("model")
        if each.findtext("static") != "true"
        for link in each.findall("link")
    ]
    assert len(links) == 7
    for link in links:
        (mass,) = numbers(link, "inertial/mass")
        a, b, c = sorted(numbers(link, f"inertial/inertia/i{axis * 2}")[0] for axis in "xyz")
        assert 0.1 < mass < 50
        assert a + b >= c
        assert 0.01 < math.sqrt(a / mass) <= math.sqrt(c / mass) < 0.25


def test_only_robots_with_a_radius_hit_walls_and_each_other(world):
    def collide(*names):
        a, b = (int(model(world, name).findtext(".//collide_bitmask")) for name in names)
        return bool(a & b)

    assert all(collide(robot, "arena-floor") for robot in ("rover", "crab", "quad"))
    assert collide("rover", "arena-obstacles")
    assert collide("rover", "quad")
    assert not collide("crab", "arena-obstacles")
    assert not collide("crab", "rover")


def covered(world, points):
    inside = np.zeros(len(points), dtype=bool)
    for solid in model(world, "arena-obstacles").iter("collision"):
        x, y, _, _, _, yaw = numbers(solid, "pose")
        cos, sin = math.cos(yaw), math.sin(yaw)
        local = (np.array(points) - (x, y)) @ [[cos, -sin], [sin, cos]]
        (shape,) = solid.find("geometry")
        if shape.tag == "cylinder":
            inside |= np.linalg.norm(local, axis=1) < numbers(shape, "radius")[0]
        elif shape.tag == "box":
            inside |= (2 * abs(local) < numbers(shape, "size")[:2]).all(axis=1)
        else:
            corners = [list(map(float, point.text.split())) for point in shape.findall("point")]
            inside |= Outline(corners).contains_points(local)
    return inside


def test_obstacles_cover_what_the_planner_avoids_and_top_every_robot(scenario, world):
    points = np.array(list(itertools.product(np.arange(-4, 8, 0.113), np.arange(2, 12, 0.113))))
    blocked = scenario.mission().arena.clearance(points) == 0
    assert blocked.sum() > 300
    assert (covered(world, points) == blocked).all()
    assert numbers(model(world, "arena-obstacles"), ".//polyline/height")[0] > 1.5


def test_a_turned_map_stands_where_it_should(tmp_path):
    world = parsed(walled_room(tmp_path))
    assert covered(world, BLOCKED).all()
    assert not covered(world, FREE).any()
