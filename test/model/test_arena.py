import math

import numpy as np
import pytest

from resilient_planner.model.arena import Arena
from resilient_planner.model.clearance import MAX_CELLS
from resilient_planner.model.obstacles import Circle, Polygon
from resilient_planner.model.occupancy import OccupancyMap

L_SHAPE = Polygon(((1, 1), (4, 1), (4, 2), (2, 2), (2, 4), (1, 4)))
SHAPES = (Circle((7, 2), 1.0), L_SHAPE, Polygon.box((6, 6), (4, 0.01), 0.5), Circle((-9, 4), 8.5))


def speckled_map(yaw):
    blocked = np.random.default_rng(1).random((20, 24)) < 0.04
    blocked[5:9, 10:15] = True
    return OccupancyMap(blocked, 0.3, (1.07, -0.4, yaw))


def field_at(arena, points):
    field = arena.clearance_field
    columns, rows = ((points - field.origin) / field.cell_m).astype(int).T
    return field.clearance_m[rows, columns], field.opaque[rows, columns]


def scattered(count):
    return np.random.default_rng(0).uniform((0, 0), (10, 8), (count, 2))


def test_an_empty_arena_hides_nothing():
    arena, points = Arena((0, 10), (0, 8)), scattered(5)
    assert arena.in_view((1, 1, 0), points).all()
    assert np.isinf(arena.clearance(points)).all()
    assert np.isinf(field_at(arena, points)[0]).all()
    assert arena.map_boxes() == ()


def test_clearance_of_shapes():
    points = np.array([[3, 3], [1.5, 3], [7, 4], [7, 2.5], [5, 0]])
    clearance = Arena((0, 10), (0, 8), SHAPES[:2]).clearance(points)
    assert clearance == pytest.approx([1, 0, 1, 0, math.sqrt(2)])


def test_shapes_hide_what_is_behind_and_inside_them():
    points = np.array([[9, 2], [7, 2], [5.5, 2], [3, 3], [0.5, 3], [1.5, 3], [5, 2.5]])
    visible = Arena((0, 10), (0, 8), SHAPES).in_view((5, 2.5), points)
    assert visible.tolist() == [False, False, True, True, False, False, True]


def test_sight_does_not_leak_through_corners():
    square = Arena((0, 4), (0, 4), (Polygon.box((2, 2), (2, 2)),))
    assert not square.in_view((0, 0), np.array([[4.0, 4.0]]))[0]
    diagonal_wall = Arena((0, 4), (0, 4), map=OccupancyMap(np.eye(4, dtype=bool), 1.0, (0, 0, 0)))
    assert not diagonal_wall.in_view((0.5, 3.5), np.array([[3.5, 0.5]]))[0]
    assert not diagonal_wall.in_view((3.5, 0.5), np.array([[0.5, 3.5]]))[0]


def test_a_map_turns_about_its_lower_left_corner():
    occupancy = OccupancyMap(np.array([[False, True]]), 1.0, (5, 5, math.pi / 2))
    (box,) = Arena((0, 10), (0, 10), map=occupancy).map_boxes()
    assert np.array(box.corners) == pytest.approx(np.array([[5, 6], [5, 7], [4, 7], [4, 6]]))


@pytest.mark.parametrize("yaw", [0.0, 0.4, -2.0])
def test_a_map_behaves_like_its_boxes(yaw):
    mapped = Arena((0, 10), (0, 8), map=speckled_map(yaw))
    boxed = Arena((0, 10), (0, 8), mapped.map_boxes())
    points = mapped.map.to_arena(np.random.default_rng(2).uniform(-5, 30, (1000, 2)))
    assert mapped.clearance(points) == pytest.approx(boxed.clearance(points), abs=1e-9)
    for origin in points[mapped.clearance(points) > 0][:10]:
        assert (mapped.in_view(origin, points) == boxed.in_view(origin, points)).all()


def test_the_walls_of_a_room_are_four_boxes():
    walls = np.pad(np.zeros((30, 40), dtype=bool), 2, constant_values=True)
    assert len(OccupancyMap(walls, 0.1, (0, 0, 0)).boxes()) == 4


def test_a_map_without_walls_is_clear():
    arena = Arena((0, 10), (0, 8), map=OccupancyMap(np.zeros((8, 10), dtype=bool), 1.0, (0, 0, 0)))
    assert np.isinf(arena.clearance(scattered(3))).all()
    assert arena.map_boxes() == ()
    assert not arena.clearance_field.opaque.any()


@pytest.mark.parametrize(
    ("shapes", "occupancy"),
    [(SHAPES, None), ((), speckled_map(0.0)), (SHAPES, speckled_map(0.4))],
    ids=["shapes", "map", "shapes and a turned map"],
)
def test_the_field_never_overstates_clearance_and_is_tight_near_walls(shapes, occupancy):
    arena = Arena((0, 10), (0, 8), shapes, occupancy)
    points = np.concatenate([scattered(20_000), [[0, 0], [10, 8]]])
    exact = arena.clearance(points)
    bound, opaque = field_at(arena, points)
    assert (bound <= exact).all()
    assert (exact - bound)[exact < 1].max() < 3.5 * arena.clearance_field.cell_m
    assert opaque[exact == 0].all()
    assert not opaque[exact > 2 * arena.clearance_field.cell_m].any()


def test_the_field_keeps_a_doorway_open_in_the_papers_arena():
    walls = (Polygon.box((32, 15.775), (0.2, 31.55)), Polygon.box((32, 48.225), (0.2, 31.55)))
    through = np.stack([np.linspace(30, 34, 200), np.full(200, 32.0)], axis=1)
    assert field_at(Arena((0, 64), (0, 64), walls), through)[0].min() > 0.35


def test_the_field_of_a_huge_arena_is_bounded():
    arena = Arena((0, 50_000), (0, 10), (Circle((100, 5), 1.0),))
    assert arena.clearance_field.opaque.size <= MAX_CELLS
    assert field_at(arena, np.array([[100.0, 5.0]]))[1][0]
