"""Serves the live page. It has its own process, so a slow browser cannot delay a robot."""

import os

from resilient_planner.report.page import live_page
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.viewing.heard_reports import HeardReports
from resilient_planner.ros.viewing.heard_scene import listen
from resilient_planner.viewing.live_frame import live_frame
from resilient_planner.viewing.live_server import LiveServer

_FRAME_PERIOD_S = 0.1


class Watcher(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("watcher")
        port = self.parameter("port", 0, "The page's port on 127.0.0.1. Default: any that is free.")
        self._scene, self._reports = listen(self), HeardReports(self)
        self._server = LiveServer(live_page(self.mission, self.team_namespace), port)
        self.create_wall_timer(_FRAME_PERIOD_S, self._draw)
        print(self._server.address, flush=True)

    def close(self) -> None:
        self._server.close()

    def _draw(self) -> None:
        now, mission_time = self._scene.begin_frame(), self._scene.mission_time
        step = max(mission_time.step_at(now.ros_s), 0) if mission_time else None
        self._server.frame = live_frame(self._scene, now, step, self._reports.newest())


def main() -> None:
    # On a busy computer the robots come first.
    os.nice(5)
    run(Watcher)


if __name__ == "__main__":
    main()
