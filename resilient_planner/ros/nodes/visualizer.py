"""Publishes markers for rviz. It has its own process, so a slow viewer cannot delay a robot."""

from rclpy.serialization import serialize_message
from visualization_msgs.msg import MarkerArray

from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.viewing.display import Display, marker_messages
from resilient_planner.ros.viewing.heard_scene import listen
from resilient_planner.viewing.picture import Picture

_ARENA_PERIOD_S = 3.0


class Visualizer(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("visualizer")
        rate_hz = self.parameter("rate", 10.0, "Frames a second.")
        if not 0.1 <= rate_hz <= 60:
            raise InputError(f"parameter rate must be from 0.1 to 60, not {rate_hz:g}")
        self._estimate_of = estimate_of = self.parameter(
            "estimate_of", "", "Whose estimate to draw. Default: the leader's, unless it is jammed."
        )
        if estimate_of and estimate_of not in self.mission.robot_by_name:
            names = ", ".join(self.mission.robot_by_name)
            raise InputError(f"parameter estimate_of must be one of {names}, not {estimate_of!r}")

        self._scene = listen(self)
        self._picture = Picture(self._scene)

        arena = self.create_publisher(MarkerArray, "markers/arena", qos.LATCHED)
        drawing = serialize_message(MarkerArray(markers=marker_messages(self._picture.scenery())))
        arena.publish(drawing)
        # rviz clears its displays when time jumps, and does not ask for latched messages again.
        self.create_wall_timer(_ARENA_PERIOD_S, lambda: arena.publish(drawing))
        self._outputs = [
            (self.create_publisher(MarkerArray, topic, 1), Display(1 / rate_hz))
            for topic in ("markers/robots", "markers/targets")
        ]
        self.create_wall_timer(1 / rate_hz, self._draw)

    def _draw(self) -> None:
        now = self._scene.begin_frame()
        if not any(publisher.get_subscription_count() for publisher, _ in self._outputs):
            return
        frames = self._picture.markers(now, self._estimate_of)
        for (publisher, display), markers in zip(self._outputs, frames, strict=True):
            publisher.publish(display.frame(markers, now))


def main() -> None:
    run(Visualizer)


if __name__ == "__main__":
    main()
