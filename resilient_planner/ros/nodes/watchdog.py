"""`/<robot>/watchdog`: stops a base whose pilot has fallen silent, as when it was killed.

It listens beside the base, so no command waits for it.
"""

import time
from typing import Any

from geometry_msgs.msg import Twist

from resilient_planner.gazebo.watchdog import Watchdog
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.hardware.velocity_commands import VelocityCommands, listen_to_commands
from resilient_planner.ros.node import RobotNode, run
from resilient_planner.scenario.base_topics import CmdVel

_TICK_S = 0.05
# Several, since a base may listen best effort. Not for ever, so that a person can drive it away.
_STOPS = 8


class WatchdogNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("watchdog", **options)
        timeout_s = self.parameter(
            "command_timeout", 0.25, "Seconds without a command before the base is stopped."
        )
        if not timeout_s > 0:
            raise InputError(f"parameter command_timeout must be above 0, not {timeout_s:g}")
        self._watchdog = Watchdog([self.robot], timeout_s)
        self._stops_left = 0
        self._is_moving = False
        self._commands = VelocityCommands.of(self, self.spec)
        keys = self.spec.cmd_vel or CmdVel()
        listen_to_commands(self, keys.topic, keys.stamped, self._on_command, qos.NEWEST)
        self.create_wall_timer(_TICK_S, self._tick)

    def close(self) -> None:
        if self._is_moving:
            self._commands.stop()

    def _on_command(self, twist: Twist) -> None:
        self._watchdog.hear(self.robot, time.monotonic())
        self._is_moving = twist != Twist()
        if self._is_moving:
            self._stops_left = _STOPS

    def _tick(self) -> None:
        if self._stops_left and self._watchdog.expired(time.monotonic()):
            if self._is_moving:
                self.get_logger().warning("its commands have ceased: stopping the base")
            self._stops_left -= 1
            self._commands.stop()


def main() -> None:
    run(WatchdogNode)


if __name__ == "__main__":
    main()
