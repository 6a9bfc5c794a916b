"""One of rviz's MarkerArray displays, kept up to date frame by frame."""

from functools import lru_cache

from geometry_msgs.msg import Point, Vector3
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker as MarkerMessage
from visualization_msgs.msg import MarkerArray

from resilient_planner.ros.conversions import MAP_FRAME, pose_message
from resilient_planner.viewing.marker import Marker, Rgba
from resilient_planner.viewing.scene import Moment

_LIFETIME_S = 2.0


def marker_messages(markers: list[Marker]) -> list[MarkerMessage]:
    return [
        MarkerMessage(
            # A zero stamp means the latest transform, whichever clock rviz runs on.
            header=Header(frame_id=MAP_FRAME),
            ns=marker.ns,
            id=marker.id,
            type=marker.type,
            pose=pose_message(marker.pose, marker.height_m),
            scale=Vector3(x=marker.scale[0], y=marker.scale[1], z=marker.scale[2]),
            color=_colour_message(marker.color),
            points=[Point(x=x, y=y, z=z) for x, y, z in marker.points],
            colors=list(map(_colour_message, marker.colors)),
            text=marker.text,
        )
        for marker in markers
    ]


@lru_cache(maxsize=1024)
def _colour_message(colour: Rgba) -> ColorRGBA:
    red, green, blue, alpha = colour
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


class Display:
    def __init__(self, period_s: float) -> None:
        self._wall_lifetime_s = max(_LIFETIME_S, 3 * period_s)
        self._shown: list[Marker] = []
        self._last: Moment | None = None

    def frame(self, markers: list[Marker], now: Moment) -> MarkerArray:
        """Give the markers lifetimes, and add a deletion for each that has gone since last time."""
        # rviz counts lifetimes in ROS time, so scale them by the simulation's speed.
        speed = 1.0
        if self._last and now.wall_s > self._last.wall_s:
            speed = (now.ros_s - self._last.ros_s) / (now.wall_s - self._last.wall_s)
        lifetime = Duration(seconds=self._wall_lifetime_s * min(max(speed, 1.0), 1e3)).to_msg()
        messages = marker_messages(markers)
        for message in messages:
            message.lifetime = lifetime
        header, kept = Header(frame_id=MAP_FRAME), {(marker.ns, marker.id) for marker in markers}
        messages += [
            MarkerMessage(header=header, ns=old.ns, id=old.id, action=MarkerMessage.DELETE)
            for old in self._shown
            if (old.ns, old.id) not in kept
        ]
        self._shown, self._last = markers, now
        return MarkerArray(markers=messages)
