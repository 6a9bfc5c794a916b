import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from support.mixed_team import mixed_team
from support.rviz import assert_drawable
from support.viewer import Viewer
from support.walled_room import BLOCKED, FREE, walled_room
from visualization_msgs.msg import Marker

from resilient_planner import msg
from resilient_planner.ros.conversions import stamp_of, stamped_pose
from resilient_planner.ros.viewing.display import marker_messages
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.viewing.arena import arena_markers

ROVER, CRAB, QUAD = range(3)


@pytest.fixture
def viewer(tmp_path):
    return Viewer(mixed_team(tmp_path))


def xy(marker):
    return np.array([(point.x, point.y) for point in marker.points])


def covered(marker, points):
    triangles = xy(marker).reshape(-1, 3, 2)
    return np.any([Outline(each).contains_points(points) for each in triangles], axis=0)


def is_red(marker):
    return marker.color.r > 0.8 and max(marker.color.g, marker.color.b) < 0.3


def test_obstacles_cover_what_the_planner_avoids(tmp_path):
    arena = mixed_team(tmp_path).room()
    floor, *_, obstacles, _ = markers = marker_messages(arena_markers(arena))
    assert_drawable(markers, expiring=False)
    points = np.array(list(itertools.product(np.arange(-3.9, 8, 0.23), np.arange(2.1, 12, 0.217))))
    assert covered(floor, points).all()
    # The circle is drawn as a polygon, so a point on its very edge may differ.
    assert (covered(obstacles, points) != (arena.clearance(points) == 0)).sum() <= 1


def test_obstacles_have_sides_from_the_floor_to_their_tops(tmp_path):
    *_, tops, sides = arena_markers(mixed_team(tmp_path).room())
    heights_m = [point.z for point in sides.points]
    assert min(heights_m) <= 0
    assert {point.z for point in tops.points} == {max(heights_m)} == {12 / 30}


def test_a_map_of_too_many_boxes_is_drawn_flat(tmp_path, monkeypatch):
    monkeypatch.setattr("resilient_planner.viewing.arena._MOST_RAISED_BOXES", 0)
    markers = marker_messages(arena_markers(walled_room(tmp_path).room()))
    (tops,) = (marker for marker in markers if marker.ns == "obstacles")
    assert covered(tops, np.add(BLOCKED, (0.01, 0.03))).all()
    assert max(point.z for point in tops.points) < 0.05


def test_the_grid_lies_on_round_coordinates():
    grid = next(each for each in arena_markers(load_scenario("paper").room()) if each.ns == "grid")
    assert set(xy(grid).ravel()) == {*range(0, 64, 5), 64}


def test_a_turned_map_is_drawn_where_it_stands(tmp_path):
    obstacles = arena_markers(walled_room(tmp_path).room())[-2]
    off_the_diagonals = (0.01, 0.03)
    assert covered(obstacles, np.add(BLOCKED, off_the_diagonals)).all()
    assert not covered(obstacles, FREE).any()


def test_an_empty_arena_has_no_empty_marker():
    assert_drawable(marker_messages(arena_markers(load_scenario("paper").room())), expiring=False)


def test_a_large_team_keeps_to_the_rules():
    viewer = Viewer(load_scenario(Path(__file__).parents[1] / "cases/team_n10_m10_a2_0.yaml"))
    shown = viewer.frame()
    assert sum(layer == "robots" for layer, _ in shown) == 10
    assert len(shown["links", 0].points) == 10 * 9


def test_everything_has_its_layer(viewer):
    viewer.plan("rover", 10.0, bait=True)
    viewer.estimate("crab", 0.0)
    assert {layer for layer, _ in viewer.frame()} == {
        *("robots", "names", "altitude", "leader", "bait", "fields of view", "links"),
        *("planned paths", "flown paths", "true targets", "target names"),
        *("estimated targets", "covariances"),
    }


def test_a_robot_and_its_field_of_view_point_the_way_it_faces(viewer):
    viewer.pose("rover", (0.0, 4.0, math.pi / 2))
    shown = viewer.frame()
    nose = xy(shown["robots", ROVER])[0]
    assert (nose[0], nose[1] > 4) == (pytest.approx(0), True)
    seen = covered(shown["fields of view", ROVER], [(0.05, 8.9), (0.05, 9.1), (0, 3), (3, 4.5)])
    assert seen.tolist() == [True, False, False, False]


def test_a_wall_cuts_the_field_of_view(viewer):
    viewer.pose("rover", (5.0, 6.0, -math.pi / 2))
    seen = covered(viewer.frame()["fields of view", ROVER], [(5.02, 3.7), (5.02, 2.2)])
    assert seen.tolist() == [True, False]


def test_the_plan_being_flown_shrinks_and_gives_way_to_the_next(viewer):
    viewer.plan("rover", 10.0, start=(0.0, 4.0, 0.0))
    viewer.plan("rover", 13.0, start=(1.2, 4.0, 0.0), bait=True)
    viewer.wait(1.0, 0.1)
    shown = viewer.frame()
    assert xy(shown["planned paths", ROVER])[[0, -1]].ravel() == pytest.approx([0.4, 4, 1.2, 4])
    assert ("bait", ROVER) not in shown
    viewer.wait(2.0, 0.1)
    shown = viewer.frame()
    assert xy(shown["planned paths", ROVER])[-1] == pytest.approx((2.4, 4))
    assert shown["names", ROVER].text == "rover (bait)"
    assert shown["names", CRAB].text == "crab (leader)"


def test_the_flown_path_is_bounded_and_forgotten_at_a_reset(viewer):
    for step in range(1000):
        viewer.pose("rover", (3 * math.cos(step / 10), 7 + 3 * math.sin(step / 10), 0.0))
    assert 100 < len(viewer.frame()["flown paths", ROVER].points) < 500
    viewer.scene.start_afresh()
    assert ("flown paths", ROVER) not in viewer.frame()


def test_an_attacked_robot_is_red_while_the_attack_lasts(viewer):
    viewer.scene.hear_attack(msg.Attack(robots=["quad"], first_step=1, last_step=4))
    assert [is_red(viewer.frame()["robots", index]) for index in range(3)] == [False, False, True]
    assert viewer.frame()["names", QUAD].text == "quad (attacked)"
    viewer.wait(2.0, 0.1)
    assert not is_red(viewer.frame()["robots", QUAD])


def test_a_robot_jammed_by_hand_is_red_and_has_no_links(viewer):
    viewer.scene.hear_status("rover", msg.PlannerStatus(jammed=True))
    shown = viewer.frame()
    assert is_red(shown["robots", ROVER])
    assert shown["names", ROVER].text == "rover (jammed)"
    assert xy(shown["links", 0]).tolist() == [[3, 9], [4, 6]]


def test_a_link_needs_both_ends_to_hear(viewer):
    viewer.view("rover", ["stranger"])
    viewer.view("crab", ["rover"])
    assert ("links", 0) not in viewer.frame()


def test_a_robot_whose_planner_died_turns_faint_and_loses_its_roles(viewer):
    viewer.wait(5.0, 5.0)
    for name in viewer.starts:
        viewer.pose(name)
    viewer.view("rover")
    shown = viewer.frame()
    assert shown["names", CRAB].text == "crab (silent)"
    assert shown["robots", CRAB].color.a < 0.5 < shown["robots", ROVER].color.a
    assert not {("leader", CRAB), ("fields of view", CRAB), ("links", 0)} & shown.keys()


def test_a_robot_without_poses_fades_and_is_deleted(viewer):
    opacities = []
    for _ in range(4):
        marker = viewer.frame().get(("robots", ROVER))
        opacities.append(marker and marker.color.a)
        viewer.wait(1.0, 1.0)
        viewer.view("rover")
    assert opacities == [1.0, 1.0, 0.5, None]
    deleted = {(each.ns, each.id) for each in viewer.array if each.action == Marker.DELETE}
    assert {("robots", ROVER), ("names", ROVER)} <= deleted


@pytest.mark.parametrize(("ros_s", "wall_s"), [(0.0, 60.0), (10.0, 0.1)], ids=["paused", "fast"])
def test_neither_a_pause_nor_a_fast_simulation_makes_anything_vanish(viewer, ros_s, wall_s):
    viewer.frame()
    viewer.wait(ros_s, wall_s)
    viewer.view("rover")
    marker = viewer.frame()["robots", ROVER]
    assert marker.color.a == 1.0
    assert marker.lifetime.sec > ros_s


def test_the_estimate_is_the_leaders_unless_it_is_jammed_or_another_is_asked_for(viewer):
    def drawn_x(estimate_of=""):
        return xy(viewer.frame(estimate_of)["estimated targets", 0])[:, 0].mean()

    for x, name in enumerate(viewer.starts):
        viewer.estimate(name, float(x), variance=0.25)
    assert (drawn_x(), drawn_x("quad")) == pytest.approx((CRAB, QUAD))
    viewer.scene.hear_status("crab", msg.PlannerStatus(jammed=True))
    assert drawn_x() == pytest.approx(ROVER)
    half_axes = np.ptp(xy(viewer.frame()["covariances", 0]), axis=0) / 2
    assert half_axes == pytest.approx(2.4477 * np.array([1, 0.5]), rel=1e-3)


def test_a_large_ellipse_stops_at_the_arenas_edge_unless_its_centre_is_outside(viewer):
    viewer.estimate("crab", 0.0, variance=100.0)
    outline = xy(viewer.frame()["covariances", 0])
    assert [*outline.min(axis=0), *outline.max(axis=0)] == [-4, 2, 8, 12]
    viewer.estimate("crab", 20.0)
    assert xy(viewer.frame()["covariances", 0])[:, 0].min() > 8


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300])
def test_bad_messages_never_reach_rviz(viewer, bad):
    viewer.pose("rover", (bad, 4.0, 0.0))
    viewer.plan("rover", 10.0, start=(0.0, 0.0, bad))
    viewer.plan("crab", 10.0, choice=999)
    viewer.scene.hear_plan("quad", msg.Plan(robot="stranger", choices=[0]))
    viewer.scene.hear_target_pose("walker", stamped_pose(stamp_of(10), (0.0, bad, 0.0)))
    viewer.estimate("crab", 0.0, variance=bad)
    viewer.scene.hear_estimate("rover", msg.Estimate(targets=["walker"], means=[1.0]))
    layers = {layer for layer, _ in viewer.frame()}
    assert "robots" in layers
    assert not {"planned paths", "covariances"} & layers
    assert ("covariances", 0) not in viewer.frame("rover")
