"""What a user sees when rviz opens: the camera, the labels, the legend and the colours."""

import colorsys
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.path import Path as Outline
from support.rviz import assert_drawable
from support.viewer import Viewer
from visualization_msgs.msg import Marker

from resilient_planner import msg
from resilient_planner.gazebo.looks import rgb
from resilient_planner.model.arena import Arena
from resilient_planner.report import style
from resilient_planner.ros.conversions import stamp_of, stamped_pose
from resilient_planner.ros.viewing.configuration import fitted_configuration
from resilient_planner.ros.viewing.display import marker_messages
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.viewing import palette
from resilient_planner.viewing.labels import text_width
from resilient_planner.viewing.legend import legend_markers

SHIPPED = Path(__file__).parents[2] / "config/team.rviz"
EXAMPLES = ["paper", "lab", "warehouse"]
HALF_VIEW_PX = np.array([680, 405])


class Screen:
    """rviz's Orbit camera, worked out from the configuration alone."""

    def __init__(self, arena):
        configuration = yaml.safe_load(fitted_configuration(SHIPPED, arena))
        view = configuration["Visualization Manager"]["Views"]["Current"]
        yaw, pitch = view["Yaw"], view["Pitch"]
        back = np.array([math.cos(yaw), math.sin(yaw), math.tan(pitch)]) * math.cos(pitch)
        right = np.cross([0, 0, 1], back) / math.cos(pitch)
        self._axes = np.array([right, np.cross(back, right), -back])
        self._eye = [view["Focal Point"][axis] for axis in "XYZ"] + view["Distance"] * back
        corners = list(itertools.product(arena.x, arena.y, [0]))
        self.floor = np.array([self.project(corners[index])[0] for index in (0, 1, 3, 2)])

    def project(self, point):
        """The point's pixel, and the pixels per metre there."""
        *across, depth = self._axes @ (point - self._eye)
        scale = HALF_VIEW_PX[1] / math.tan(math.pi / 8) / depth
        return scale * np.array(across), scale

    def text_boxes(self, markers):
        """The centre and half size of each text, in pixels."""
        boxes = []
        for marker in markers:
            if marker.type == Marker.TEXT_VIEW_FACING:
                at = marker.pose.position
                centre, scale = self.project((at.x, at.y, at.z))
                half_height = scale * marker.scale.z / 2
                boxes.append((centre, half_height * np.array([text_width(marker.text), 1])))
        return boxes


def assert_readable(boxes):
    for centre, half_size in boxes:
        assert 2 * half_size[1] > 19
        assert (abs(centre) + half_size < HALF_VIEW_PX).all()
    for (a, half_a), (b, half_b) in itertools.combinations(boxes, 2):
        assert (abs(a - b) > half_a + half_b - 1).any()


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_arena_fills_the_view(example):
    floor = Screen(load_scenario(example).room()).floor
    area_px = abs(np.linalg.det([floor[2] - floor[0], floor[3] - floor[1]])) / 2
    assert np.ptp(floor[:, 0]) > 0.8 * 2 * HALF_VIEW_PX[0]
    # In a small arena, much of the view is the space above the floor.
    assert area_px > (0.4 if example == "lab" else 0.6) * 4 * HALF_VIEW_PX.prod()


@pytest.mark.parametrize("size_m", [(64, 64), (4, 8), (24, 16), (1, 1), (200, 3), (3000, 5000)])
@pytest.mark.parametrize("has_false_alarms", [False, True])
def test_any_arena_is_in_view_with_a_readable_legend_beside_it(size_m, has_false_alarms):
    arena = Arena(x=(-7, size_m[0] - 7), y=(100, 100 + size_m[1]))
    screen, legend = Screen(arena), marker_messages(legend_markers(arena, has_false_alarms))
    assert_drawable(legend, expiring=False)
    assert (abs(screen.floor) < HALF_VIEW_PX).all()
    boxes = screen.text_boxes(legend)
    assert len(boxes) == 10 + has_false_alarms
    assert_readable(boxes)
    assert not Outline(screen.floor).contains_points([centre for centre, _ in boxes]).any()


def test_the_shipped_configuration_is_fitted_to_the_default_scenario():
    fitted = fitted_configuration(SHIPPED, load_scenario("paper").room())
    assert yaml.safe_load(fitted) == yaml.safe_load(SHIPPED.read_text())


@pytest.mark.parametrize("example", EXAMPLES)
def test_labels_stay_apart_when_everything_crowds_together(example):
    scenario, random = load_scenario(example), np.random.default_rng(0)
    viewer, arena = Viewer(scenario), scenario.room()
    screen, (low, high) = Screen(arena), np.transpose([arena.x, arena.y])
    viewer.scene.hear_attack(msg.Attack(robots=list(viewer.starts), first_step=1, last_step=9))
    for _ in range(15):
        centre = random.uniform(low, high)

        def near(centre=centre):
            return (*np.clip(random.normal(centre, (high - low) / 30), low, high), 0.0)

        for name in viewer.starts:
            viewer.pose(name, near())
        for target in scenario.targets:
            viewer.scene.hear_target_pose(target.name, stamped_pose(stamp_of(10), near()))
        boxes = screen.text_boxes(viewer.frame().values())
        assert len(boxes) == len(scenario.robots) + len(scenario.targets)
        assert_readable(boxes)


def test_labels_do_not_jump_about_when_poses_jitter():
    scenario, random = load_scenario("paper"), np.random.default_rng(0)
    viewer, screen, frames = Viewer(scenario), Screen(scenario.room()), []
    for _ in range(30):
        for index, name in enumerate(viewer.starts):
            viewer.pose(name, tuple(random.normal((20 + 2 * index, 20, 0), 0.03)))
        frames.append([centre for centre, _ in screen.text_boxes(viewer.frame().values())])
    assert abs(np.diff(frames[10:], axis=0)).max() < 10


def test_a_robot_far_outside_the_view_keeps_its_label_beside_it():
    viewer = Viewer(load_scenario("paper"))
    viewer.pose("r1", (30.0, -500.0, 0.0))
    at = viewer.frame()["names", 0].pose.position
    assert (at.x, at.y) == (30, -500)


def contrast(a, b):
    """The contrast ratio of the Web Content Accessibility Guidelines."""
    linear = ((np.array([a, b]) + 0.055) / 1.055) ** 2.4
    dark, light = sorted(linear @ (0.2126, 0.7152, 0.0722) + 0.05)
    return light / dark


def test_the_floor_stands_out_from_the_background_and_labels_from_the_floor():
    options = yaml.safe_load(SHIPPED.read_text())["Visualization Manager"]["Global Options"]
    background = [int(part) / 255 for part in options["Background Color"].split(";")]
    assert contrast(background, rgb(palette.FLOOR)) > 1.5
    for colour in (*map(palette.robot_colour, range(len(style.ROBOTS))), palette.ATTACKED):
        assert contrast(rgb(palette.text_colour(colour)), rgb(palette.FLOOR)) > 4.5


def test_the_first_six_robots_differ_in_hue():
    hues = [360 * colorsys.rgb_to_hsv(*rgb(colour))[0] for colour in style.ROBOTS[:6]]
    assert min(abs(math.remainder(a - b, 360)) for a, b in itertools.combinations(hues, 2)) > 25
