"""`/landing_watch`: when the base station stops, lands the robots that other computers run.

It ends once they are down, and until then the base station's motion capture is kept running.
"""

import math
import time
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.processes.process import LANDING_S

_TICK_S = 0.2
# A pilot reports about once a second. A shorter wait would take a gap in Wi-Fi for its end.
_SILENCE_S = 10.0
_DOWN = (msg.PilotStatus.IDLE, msg.PilotStatus.STOPPED)
_NEEDS_NO_ORDER = (msg.PilotStatus.LANDING, msg.PilotStatus.YIELDED)


class LandingWatch(ScenarioNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("landing_watch", **options)
        self._heard: dict[str, tuple[str, float]] = {}
        """Each pilot's state, and when it came."""
        self._deadline_s = math.inf
        self._land = {}
        for robot in self.mission.robot_by_name:
            self._land[robot] = self.create_client(Trigger, f"{robot}/pilot/land")
            on_status = partial(self._on_status, robot)
            self.create_subscription(
                msg.PilotStatus, f"{robot}/pilot/status", on_status, qos.LATCHED
            )

    def begin_stop(self) -> None:
        self._deadline_s = time.monotonic() + LANDING_S
        if under_way := self._under_way():
            self.get_logger().info(f"waiting for {', '.join(under_way)} to land")
        self.create_wall_timer(_TICK_S, self._tick)

    def _on_status(self, robot: str, status: msg.PilotStatus) -> None:
        self._heard[robot] = (status.state, time.monotonic())

    def _under_way(self) -> dict[str, str]:
        return {
            robot: state
            for robot, (state, heard_s) in self._heard.items()
            if state not in _DOWN and time.monotonic() - heard_s < _SILENCE_S
        }

    def _tick(self) -> None:
        under_way = self._under_way()
        for robot, state in under_way.items():
            if state not in _NEEDS_NO_ORDER and self._land[robot].service_is_ready():
                self._land[robot].call_async(Trigger.Request())
        if under_way and time.monotonic() < self._deadline_s:
            return
        if unconfirmed := [name for name, (state, _) in self._heard.items() if state not in _DOWN]:
            self.get_logger().error(f"no landing was reported by {', '.join(unconfirmed)}")
        self.finished = True


def main() -> None:
    run(LandingWatch)


if __name__ == "__main__":
    main()
