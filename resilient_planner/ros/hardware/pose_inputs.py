"""One topic of a robot's localisation, and what is wrong with it."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from resilient_planner.flight.kinematics import Fix
from resilient_planner.ros import qos
from resilient_planner.ros.hardware.poses import fix_at
from resilient_planner.ros.hardware.topic_checks import publisher_problem

_MISSED_MESSAGES = 3
_LONGEST_SILENCE_S = 3.0


class Pace:
    """Whether a stream has fallen silent, judged by its own rate."""

    def __init__(self, least_silence_s: float) -> None:
        self._least_silence_s = least_silence_s
        self._heard_s = -math.inf
        self._gaps_s: deque[float] = deque(maxlen=5)

    def hear(self) -> None:
        now_s = time.monotonic()
        self._gaps_s.append(now_s - self._heard_s)
        self._heard_s = now_s

    @property
    def is_silent(self) -> bool:
        usual_s = min(_MISSED_MESSAGES * max(self._gaps_s, default=0.0), _LONGEST_SILENCE_S)
        return time.monotonic() - self._heard_s > max(usual_s, self._least_silence_s)


class PoseInput:
    """Passes on each new, valid pose with its message. `frame` is None if any will do."""

    def __init__(
        self,
        node: Node,
        topic: str,
        kind: Any,
        frame: str | None,
        timeout_s: float,
        on_pose: Callable[[Fix, Any], None],
    ) -> None:
        self._node, self._kind, self._frame, self._on_pose = node, kind, frame, on_pose
        self.name: str = node.resolve_topic_name(topic)
        self._pace = Pace(timeout_s)
        self._stamp_s: float | None = None
        self._fault = ""
        self._is_latched = False
        node.create_subscription(kind, topic, self._on_message, qos.NEWEST)

    @property
    def is_silent(self) -> bool:
        """A latched pose holds until the next: AMCL sends none while its robot stands."""
        return self._stamp_s is None or (self._pace.is_silent and not self._is_latched)

    def check(self) -> str | None:
        """What is wrong. Call it now and then: it also notices a publisher that latches."""
        if problem := publisher_problem(self._node, self.name, self._kind, qos.NEWEST):
            return problem
        publishers = self._node.get_publishers_info_by_topic(self.name)
        if len(publishers) > 1:
            return f"several nodes publish {self.name}"
        if not self._is_latched and any(_latches(end.qos_profile) for end in publishers):
            # Not sooner, since this subscription would match no other publisher.
            self._is_latched = True
            self._node.create_subscription(self._kind, self.name, self._on_message, qos.LATCHED)
        if self._fault:
            return f"{self.name} {self._fault}"
        return f"{self.name} is silent" if self.is_silent else None

    def _on_message(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        fix, frame = (
            fix_at(message.header, pose.position, pose.orientation),
            message.header.frame_id,
        )
        if not fix.is_finite:
            self._fault = "carries no valid pose"
        elif self._frame and frame and frame.lstrip("/") != self._frame:
            self._fault = f"is in the frame {frame}, not {self._frame}; see map_frame"
        elif fix.time_s != self._stamp_s:
            self._fault, self._stamp_s = "", fix.time_s
            self._pace.hear()
            self._on_pose(fix, message)
        elif self._pace.is_silent and not self._is_latched:
            self._fault = "repeats one stamp"


def _latches(profile: Any) -> bool:
    return bool(
        profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        and profile.reliability == ReliabilityPolicy.RELIABLE
    )
