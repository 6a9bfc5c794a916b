"""The expected cells follow nav2_map_server's map_io.cpp."""

import math

import numpy as np
import pytest
from PIL import Image
from support.scenario_files import CLEAN, edited, load_text, refusal, write_map

from resilient_planner.scenario.advice import advice
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.ros_map import FREE, OCCUPIED, UNKNOWN, RosMap

MAPPED = CLEAN + "map: room.yaml\n"


def cells(path):
    return RosMap.read(path, Reading()).cells.tolist()


def room():
    """10 by 8, with a wall at x from 4 to 5 and y from 6 to 8, and the corner (9, 0) unknown."""
    pixels = np.full((8, 10), 254, dtype=np.uint8)
    pixels[:2, 4], pixels[7, 9] = 0, 205
    return pixels


@pytest.mark.parametrize("image", ["room.pgm", "room.png", "room.bmp"])
@pytest.mark.parametrize("mode", ["trinary", "Scale"])
def test_thresholds(tmp_path, image, mode):
    path = write_map(tmp_path, [[0, 89, 90, 205, 206, 255]], image, mode=mode)
    assert cells(path) == [[OCCUPIED, OCCUPIED, UNKNOWN, UNKNOWN, FREE, FREE]]


@pytest.mark.parametrize("negate", [1, True])
def test_negate_and_thresholds_that_are_met_exactly(tmp_path, negate):
    keys = {"negate": negate, "free_thresh": 0.2, "occupied_thresh": 0.6}
    path = write_map(tmp_path, [[51, 52, 152, 153]], **keys)
    assert cells(path) == [[FREE, UNKNOWN, UNKNOWN, OCCUPIED]]


def test_raw_pixels_are_percentages_whatever_negate_says(tmp_path):
    path = write_map(tmp_path, [[0, 50, 100, 101, 255]], mode="raw", negate=1)
    assert cells(path) == [[FREE, UNKNOWN, OCCUPIED, UNKNOWN, UNKNOWN]]


def test_colour_counts_by_brightness_and_transparency_is_unknown(tmp_path):
    pixels = [[[255, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 254], [0, 0, 0, 0]]]
    assert cells(write_map(tmp_path, pixels, "room.png")) == [[FREE, OCCUPIED, UNKNOWN, UNKNOWN]]


@pytest.mark.parametrize(
    "pgm",
    [
        b"P2\n# CREATOR: GIMP\n3 1\n255\n0 205 254\n",
        b"P2 3 1 15 0 9 15",
        b"P5 3 1 65535\n\x01\x00\xcd\xcd\xff\xff",
        b"P5 3 1 1000\n\x00\x10\x02\x00\x03\xe8",
    ],
)
def test_pgm_of_any_depth(tmp_path, pgm):
    (tmp_path / "room.pgm").write_bytes(pgm)
    assert cells(write_map(tmp_path, None)) == [[OCCUPIED, UNKNOWN, FREE]]


@pytest.mark.parametrize("mode", ["P", "1", "I;16"])
def test_png_of_any_depth(tmp_path, mode):
    if mode == "I;16":
        image = Image.fromarray(np.array([[300, 65535]], dtype=np.uint16))
    else:
        image = Image.fromarray(np.array([[0, 255]], dtype=np.uint8)).convert(mode)
    image.save(tmp_path / "room.png")
    assert cells(write_map(tmp_path, None, "room.png")) == [[OCCUPIED, FREE]]


def test_the_top_of_the_image_is_the_top_of_the_arena(tmp_path):
    write_map(tmp_path, room())
    points = np.array([[4.5, 7], [4.5, 3], [9.5, 0.5]])
    assert load_text(tmp_path, MAPPED).room().clearance(points).tolist() == [0, 3, 0]
    through_unknown = load_text(tmp_path, CLEAN + "map: {file: room.yaml, unknown: free}")
    assert through_unknown.room().clearance(points)[2] == pytest.approx(math.hypot(4.5, 5.5))


def test_the_arena_is_the_extent_of_a_moved_and_turned_map(tmp_path):
    write_map(tmp_path, room(), origin=[10, -1, math.pi / 2], resolution=1.25)
    scenario = load_text(tmp_path, MAPPED.replace("arena: {x: [0, 10], y: [0, 8]}\n", ""))
    assert (scenario.arena.x, scenario.arena.y) == ((0, 10), (-1, 11.5))
    assert scenario.room().clearance(np.array([[1, 4.5], [3.5, 4.5]])) == pytest.approx([0, 1])


def test_beyond_the_map_is_unknown(tmp_path):
    write_map(tmp_path, room())
    arena = load_text(tmp_path, MAPPED.replace("x: [0, 10]", "x: [-3, 10]")).room()
    assert arena.clearance(np.array([[-2.9, 4], [1, 3], [4.5, 7]])).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("start", "cause"), [("4.5, 7", "inside a wall"), ("9.5, 0.5", "where the map is unknown")]
)
def test_a_start_must_be_in_free_space(tmp_path, start, cause):
    write_map(tmp_path, room())
    message = refusal(tmp_path, edited("[1, 1, 0]", f"[{start}, 0]") + "map: room.yaml")
    assert message.startswith(f"s.yaml:14: robots[0].start: r1 starts {cause}")


def test_thresholds_that_free_the_unknown_are_followed_with_a_warning(tmp_path):
    write_map(tmp_path, room(), free_thresh=0.25, made_by="slam_toolbox")
    scenario = load_text(tmp_path, MAPPED)
    assert scenario.room().clearance(np.array([[9.5, 0.5]]))[0] > 0
    (warning,) = advice(scenario)
    assert "free_thresh: 0.196" in warning.message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": 0}, "room.yaml:2: resolution: 0 is out of range"),
        ({"origin": [0, 0]}, "room.yaml:3: origin: has too few entries"),
        ({"free_thresh": 0.9}, "room.yaml:6: free_thresh: is above occupied_thresh"),
        ({"mdoe": "raw"}, "room.yaml:7: mdoe: unknown key; did you mean mode?"),
        ({"image": "gone.pgm"}, "room.yaml:1: image: gone.pgm: no such file"),
        ({"image": "room.yaml"}, "room.yaml:1: image: room.yaml is damaged or is no image"),
        ({"image": "short.pgm"}, "room.yaml:1: image: short.pgm is damaged"),
    ],
)
def test_a_mistake_in_the_map_names_its_own_file_and_line(tmp_path, keys, message):
    (tmp_path / "short.pgm").write_bytes(b"P5 10 8 255\n\xfe")
    write_map(tmp_path, None, **keys)
    (line,) = refusal(tmp_path, MAPPED).splitlines()
    assert line.startswith(f"s.yaml:20: map.file: {message}")


@pytest.mark.parametrize("yaw", ["-nan", "nan", math.nan])
def test_map_savers_nan_yaw_is_zero_with_a_warning(tmp_path, yaw):
    write_map(tmp_path, np.full((10, 10), 254, np.uint8), origin=[0, 0, yaw])
    scenario = load_text(tmp_path, MAPPED)
    assert scenario.map.file.origin == (0, 0, 0)
    assert "0 is taken" in advice(scenario)[0].message


@pytest.mark.parametrize("image", ["/no/such/folder/room.pgm", "C:\\maps\\room.pgm"])
def test_a_stale_absolute_image_is_found_beside_the_map(tmp_path, image):
    write_map(tmp_path, np.full((10, 10), 254, np.uint8))
    write_map(tmp_path, None, image=image)
    assert "is read in its place" in advice(load_text(tmp_path, MAPPED))[0].message
    (tmp_path / "room.pgm").unlink()
    assert "copy room.pgm into" in refusal(tmp_path, MAPPED)
