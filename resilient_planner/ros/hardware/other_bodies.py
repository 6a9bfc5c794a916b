"""Keeps a pilot's surroundings up to date, at a cost that hardly grows with the team.

Teammates are read from `team/poses`. One that is missing there is read from its own topic, and the
less often the further away it is.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.callback_groups import CallbackGroup
from std_msgs.msg import Float64MultiArray

from resilient_planner.flight.pilot import Pilot
from resilient_planner.ros import qos, team_poses
from resilient_planner.ros.conversions import seconds_of
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.node import RobotNode

_REVIEW_PERIOD_S = 0.25


class OtherBodies:
    def __init__(self, node: RobotNode, pilot: Pilot, targets: Sequence[str]) -> None:
        """Create it before subscribing to the robot's own pose, so that it is served first."""
        self.now_s = 0.0
        """The time of the pilot's last command."""
        self._node, self._pilot = node, pilot
        self._robots = list(node.mission.robot_by_name)
        self._label = team_poses.label_of(self._robots)
        self._row_times_s: Sequence[float] = [math.nan] * len(self._robots)
        self._shared: set[str] = set()
        """Those that `team/poses` has given since the last review."""
        self._subscriptions: dict[str, Any] = {}
        self._reviewed_s = -math.inf
        topic = node.team_topic(team_poses.TOPIC)
        node.create_subscription(Float64MultiArray, topic, self._on_team_poses, qos.NEWEST)
        for target in targets:
            self._subscribe(f"targets/{target}", is_robot=False)
        # A simulated team waits for its first pose. Discovering every pair of robots takes long.
        if not node.is_simulated:
            self._review()

    def note_time(self, now_s: float) -> None:
        """Call it for every command."""
        self.now_s = now_s
        if abs(now_s - self._reviewed_s) >= _REVIEW_PERIOD_S:
            self._reviewed_s = now_s
            self._review()

    def _review(self) -> None:
        wanted = set(self._robots) - self._shared - {self._node.robot}
        for name in self._subscriptions.keys() - wanted:
            self._node.destroy_subscription(self._subscriptions.pop(name))
        for name in wanted - self._subscriptions.keys():
            self._subscriptions[name] = self._subscribe(name, is_robot=True)
        self._shared.clear()

    def _subscribe(self, name: str, is_robot: bool) -> Any:
        pause = _Pause(self)
        return self._node.create_subscription(
            PoseStamped,
            self._node.team_topic(f"{name}/pose"),
            partial(self._on_pose, name, is_robot, pause),
            qos.NEWEST,
            callback_group=pause,
        )

    def _on_team_poses(self, message: Float64MultiArray) -> None:
        rows, data = message.layout.dim, message.data
        size = 1 + team_poses.ROW * len(self._robots)
        if not rows or rows[0].label != self._label or len(data) != size:
            return
        # The sender's clock gives each row's age, and no more.
        offset_s, times_s = self._received_s(data[0]) - data[0], data[1 :: team_poses.ROW]
        columns = (data[first :: team_poses.ROW] for first in (2, 3, 4))
        seen = [
            (name, time_s + offset_s, complex(x, y), z)
            for name, earlier_s, time_s, x, y, z in zip(
                self._robots, self._row_times_s, times_s, *columns, strict=True
            )
            if time_s != earlier_s and name != self._node.robot
        ]
        self._row_times_s = times_s
        self._shared.update(self._pilot.surroundings.observe_all(seen))

    def _on_pose(self, name: str, is_robot: bool, pause: "_Pause", message: PoseStamped) -> None:
        received_s = self._received_s(seconds_of(message.header.stamp))
        self._pilot.surroundings.observe(name, fix := fix_of(message), received_s, is_robot)
        if is_robot and fix.is_finite:
            pause.begin(self._pilot.may_ignore_s(name))

    def _received_s(self, stamp_s: float) -> float:
        """A simulator's stamps are exact, and /clock may trail them."""
        return stamp_s if self._node.is_simulated else self._node.now_s()


class _Pause(CallbackGroup):
    """During a pause, DDS keeps a subscription's newest message without waking Python."""

    def __init__(self, bodies: OtherBodies) -> None:
        super().__init__()
        self._bodies = bodies
        self._from_s = self._until_s = 0.0

    def begin(self, duration_s: float) -> None:
        self._from_s = self._bodies.now_s
        self._until_s = self._from_s + duration_s

    def can_execute(self, entity: object) -> bool:
        return not self._from_s <= self._bodies.now_s < self._until_s

    def beginning_execution(self, entity: object) -> bool:
        return True

    def ending_execution(self, entity: object) -> None:
        pass
