"""One of rviz's MarkerArray displays, kept up to date frame by frame."""

from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from resilient_planner.ros.viewing.scene import Moment

_LIFETIME_S = 2.0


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
        for marker in markers:
            marker.lifetime = lifetime
        kept = {(marker.ns, marker.id) for marker in markers}
        deletions = [
            Marker(header=old.header, ns=old.ns, id=old.id, action=Marker.DELETE)
            for old in self._shown
            if (old.ns, old.id) not in kept
        ]
        self._shown, self._last = markers, now
        return MarkerArray(markers=[*markers, *deletions])
