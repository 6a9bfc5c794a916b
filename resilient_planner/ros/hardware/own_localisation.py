"""A robot's pose from its own topics, by its `pose_from` key, for its pilot and for the team."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.localisation import (
    COMMAND_DRIFT,
    ODOMETRY_DRIFT,
    CommandOdometry,
    Localiser,
    compose,
)
from resilient_planner.flight.rules import FlightRules
from resilient_planner.model.geometry import FloatArray
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import stamp_of, stamped_pose
from resilient_planner.ros.hardware.pose_inputs import Pace, PoseInput
from resilient_planner.ros.hardware.poses import covariance_entries, planar_covariance
from resilient_planner.ros.hardware.topic_checks import publisher_problem
from resilient_planner.ros.node import RobotNode
from resilient_planner.scenario.base_topics import PoseFrom

_RECKONING_PERIOD_S = 0.05
# Faster odometry is taken in, but not answered each time.
_SHORTEST_PERIOD_S = 0.025
# A pose that seems older than this is stamped by a wrong clock, or is latched.
_LATEST_S = 2.0


class OwnLocalisation:
    """Calls `on_fix` with the pose to steer by. `command` gives the command in force."""

    def __init__(
        self,
        node: RobotNode,
        keys: PoseFrom,
        rules: FlightRules,
        command: Callable[[], Setpoint],
        on_fix: Callable[[Fix], None],
    ) -> None:
        self._node, self._keys, self._rules = node, keys, rules
        self._command, self._on_fix = command, on_fix
        self._localiser: Localiser | None = None
        self._reckoning: CommandOdometry | None = None
        self._published_s = self._corrected_s = -math.inf
        self._poses = node.create_publisher(PoseStamped, "pose", qos.STREAM)
        self._uncertain_poses = node.create_publisher(
            PoseWithCovarianceStamped, "pose_with_covariance", qos.STREAM
        )
        self._inputs: list[PoseInput] = []
        self._tf: Any = None
        self._tf_pace, self._tf_stamp_s = Pace(rules.pose_timeout_s), math.nan
        if keys.kind == "tf":
            from resilient_planner.ros.hardware.tf_poses import TfPoses

            self._tf = TfPoses(node, keys, self._on_transforms)
        elif keys.kind == "odometry":
            self._listen(keys.source_topic, Odometry, None, self._on_lone_odometry)
        else:
            kind = PoseStamped if keys.kind == "pose" else PoseWithCovarianceStamped
            self._listen(keys.source_topic, kind, keys.map_frame, self._on_pose)
            if keys.odometry:
                self._localiser = Localiser(rules, ODOMETRY_DRIFT)
                self._listen(keys.odometry, Odometry, None, lambda fix, _: self._move(fix))

    def problems(self) -> list[str]:
        """Call it about once a second."""
        problems = [source.check() for source in self._inputs]
        if self._tf:
            problems.append(self._tf_problem())
        if self._localiser and self._localiser.is_lost:
            name = self._node.resolve_topic_name(self._keys.source_topic)
            problems.append(f"it has driven too far since {name} last corrected its pose")
        return [f"pose_from: {problem}" for problem in problems if problem]

    def _listen(
        self, topic: str, kind: Any, frame: str | None, on_pose: Callable[[Fix, Any], None]
    ) -> None:
        timeout_s = self._rules.pose_timeout_s
        self._inputs.append(PoseInput(self._node, topic, kind, frame, timeout_s, on_pose))

    def _tf_problem(self) -> str | None:
        from resilient_planner.ros.hardware.tf_poses import PROFILE, TFMessage

        name = self._node.resolve_topic_name(self._keys.source_topic)
        if problem := publisher_problem(self._node, name, TFMessage, PROFILE):
            return problem
        if problem := self._tf.problem():
            return f"on {name}, {problem}"
        is_silent = self._tf_pace.is_silent
        return f"{name} is silent about {self._keys.base_frame}" if is_silent else None

    def _on_pose(self, fix: Fix, message: Any) -> None:
        has_covariance = hasattr(message.pose, "covariance")
        covariance = planar_covariance(message.pose.covariance) if has_covariance else None
        if self._keys.odometry and self._localiser:
            self._localiser.correct(fix, covariance)
        else:
            self._correct_reckoning(fix, covariance)

    def _on_lone_odometry(self, fix: Fix, message: Odometry) -> None:
        if message.header.frame_id.lstrip("/") == self._keys.map_frame:
            self._on_pose(fix, message)
            return
        if self._localiser is None:
            # Drivers leave the covariance zero or constant, so it says nothing of the drift.
            x, y, heading = self._node.spec.start
            deviations = [0.0, 0.0, 0.0]
            if noise := self._node.spec.pose_noise:
                deviations = [noise.position, noise.position, math.radians(noise.heading_deg)]
            self._localiser = Localiser(self._rules, ODOMETRY_DRIFT, may_get_lost=False)
            start = Fix(fix.time_s, complex(x, y), 0.0, heading)
            self._localiser.correct(start, np.diag(np.square(deviations)))
        self._move(fix)

    def _on_transforms(self) -> None:
        odometry_frame, fix = self._tf.newest() or (None, None)
        if fix is None or not fix.is_finite or fix.time_s == self._tf_stamp_s:
            return
        self._tf_stamp_s = fix.time_s
        self._tf_pace.hear()
        if odometry_frame is None:
            self._correct_reckoning(fix, None)
            return
        self._localiser = self._localiser or Localiser(self._rules, ODOMETRY_DRIFT)
        self._localiser.move(fix)
        # A static transform has no time, and never gets old.
        if odometry_frame.time_s != self._corrected_s or not odometry_frame.time_s:
            self._corrected_s = odometry_frame.time_s
            self._localiser.correct(compose(odometry_frame, fix))
        self._publish()

    def _correct_reckoning(self, fix: Fix, covariance: FloatArray | None) -> None:
        """For a source without odometry. Its poses are carried on by the commands."""
        if self._reckoning is None or self._localiser is None:
            self._reckoning = CommandOdometry(self._rules.lag_s)
            self._localiser = Localiser(self._rules, COMMAND_DRIFT)
            self._node.create_wall_timer(_RECKONING_PERIOD_S, self._reckon)
        now_s, time_s = self._node.now_s(), self._node.time_of(fix.time_s)
        self._localiser.move(self._reckoning.advance(now_s, self._command()))
        is_plausible = 0 <= now_s - time_s <= _LATEST_S
        self._localiser.correct(replace(fix, time_s=time_s if is_plausible else now_s), covariance)

    def _reckon(self) -> None:
        assert self._reckoning
        assert self._localiser
        self._localiser.move(self._reckoning.advance(self._node.now_s(), self._command()))
        if not (self._tf_pace if self._tf else self._inputs[0]).is_silent:
            self._publish()

    def _move(self, odometry: Fix) -> None:
        assert self._localiser
        self._localiser.move(odometry)
        self._publish()

    def _publish(self) -> None:
        """Nothing without a pose that can be trusted, so the pilot and the team see it go stale."""
        localiser, now_s = self._localiser, time.monotonic()
        if not localiser or localiser.is_lost or now_s - self._published_s < _SHORTEST_PERIOD_S:
            return
        fix, steering_fix = localiser.pose, localiser.steering_pose
        if fix is None or steering_fix is None:
            return
        self._published_s = now_s
        self._on_fix(steering_fix)
        planar = (fix.position.real, fix.position.imag, fix.yaw_rad)
        message = stamped_pose(stamp_of(fix.time_s), planar, fix.height_m)
        if (covariance := localiser.covariance) is not None:
            uncertain = PoseWithCovarianceStamped(header=message.header)
            uncertain.pose.pose = message.pose
            uncertain.pose.covariance = covariance_entries(covariance)
            self._uncertain_poses.publish(uncertain)
        self._poses.publish(message)
