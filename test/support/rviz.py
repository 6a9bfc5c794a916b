"""rviz's rules for markers, from rviz_default_plugins."""

import math

from visualization_msgs.msg import Marker

_POINTS_PER_SHAPE = {Marker.LINE_STRIP: 1, Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3}


def assert_drawable(markers, expiring=True):
    keys = [(marker.ns, marker.id) for marker in markers]
    assert len(set(keys)) == len(keys)
    for marker in markers:
        assert marker.ns
        assert marker.header.frame_id == "map"
        assert marker.action in (Marker.ADD, Marker.DELETE)
        if marker.action == Marker.ADD:
            _assert_visible(marker)
            assert (marker.lifetime.sec > 0) == expiring


def _assert_visible(marker):
    turn, colour, scale = marker.pose.orientation, marker.color, marker.scale
    vectors = [marker.pose.position, scale, *marker.points]
    assert all(abs(value) < 3e38 for each in vectors for value in (each.x, each.y, each.z))
    assert math.isclose(math.hypot(turn.x, turn.y, turn.z, turn.w), 1.0)
    assert all(0 <= value <= 1 for value in (colour.r, colour.g, colour.b, colour.a))
    assert colour.a > 0
    if marker.type == Marker.TEXT_VIEW_FACING:
        assert marker.text
        assert scale.z > 0
    else:
        assert min(scale.x, scale.y, scale.z) > 0
    assert len(marker.colors) in (0, len(marker.points), len(marker.points) / 3)
    if marker.type in _POINTS_PER_SHAPE:
        assert len(marker.points) >= 2
        assert len(marker.points) % _POINTS_PER_SHAPE[marker.type] == 0
