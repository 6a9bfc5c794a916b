"""`/referee`: the attacker and the score, in Gazebo and on hardware."""

from dataclasses import replace
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import planar_pose, scan_of, seconds_of
from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.ros.teamwork.referee_bridge import RefereeBridge
from resilient_planner.team.validation import scan_fits

_POLL_S = 0.05


class RefereeNode(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("referee")
        self._bridge = RefereeBridge(self, lambda: None)
        self.use_team_time()
        self._time: MissionTime | None = None
        self._heights_m = {robot.name: robot.altitude_m for robot in self.mission.robots}
        self._poses = self.scenario.starts()
        self._pose_errors = {
            spec.name: spec.pose_noise.error() if spec.pose_noise else None
            for spec in self.scenario.robots
        }
        # Poses tell nothing of velocity, which is recorded as zero and is not scored.
        self._targets = np.reshape(
            [(*spec.position, 0.0, 0.0) for spec in self.scenario.targets], (-1, 4)
        )
        self.create_subscription(msg.MissionClock, "mission_clock", self._on_clock, qos.LATCHED)
        for name in self._poses:
            on_pose, on_scan = partial(self._on_robot, name), partial(self._on_detections, name)
            self.create_subscription(PoseStamped, f"{name}/pose", on_pose, qos.NEWEST)
            self.create_subscription(msg.Detections, f"{name}/planner/scans", on_scan, qos.SENSOR)
        for index, spec in enumerate(self.scenario.targets):
            on_pose = partial(self._on_target, index)
            self.create_subscription(PoseStamped, f"targets/{spec.name}/pose", on_pose, qos.NEWEST)
        self.create_wall_timer(_POLL_S, self._keep_step)

    def close(self) -> None:
        if self._time is not None:
            self._bridge.finish()

    def _on_clock(self, clock: msg.MissionClock) -> None:
        mission_time = MissionTime.of(clock, self.mission.step_s)
        if mission_time != self._time:
            self.close()
            self._time = mission_time
            if mission_time:
                self._bridge.begin(mission_time.start_s, mission_time.step_at(self.now_s()))
            else:
                self._bridge.begin()

    def _on_robot(self, name: str, message: PoseStamped) -> None:
        pose = planar_pose(message.pose)
        if np.isfinite((*pose, message.pose.position.z)).all():
            self._poses[name], self._heights_m[name] = pose, message.pose.position.z

    def _on_target(self, index: int, message: PoseStamped) -> None:
        position = (message.pose.position.x, message.pose.position.y)
        if np.isfinite(position).all():
            self._targets[index, :2] = position

    def _on_detections(self, name: str, message: msg.Detections) -> None:
        if self._time is not None:
            step = self._time.step_at(seconds_of(message.header.stamp) + self.mission.step_s / 2)
            scan = replace(scan_of(message, name, step), pose_error=self._pose_errors[name])
            if scan_fits(self.mission, scan) and scan.step <= self._latest_scan_step(self._time):
                self._bridge.referee.note_scan(scan)
                self._note_steps_to(min(scan.step, self._time.step_at(self.now_s()) + 1))

    def _latest_scan_step(self, mission_time: MissionTime) -> int:
        """Scans from far in the future would fill the memory."""
        soon = mission_time.step_at(self.now_s()) + self._bridge.schedule.memory_steps
        return min(soon, self._bridge.last_step)

    def _keep_step(self) -> None:
        if self._time is not None:
            places = [(*pose[:2], self._heights_m[name]) for name, pose in self._poses.items()]
            self._bridge.note_places(self.now_s(), np.array(places))
            self._note_steps_to(self._time.step_at(self.now_s()))

    def _note_steps_to(self, last_step: int) -> None:
        first_step = int(max(self._bridge.step + 1, 0))
        last_step, recorded_steps = (
            min(last_step, self._bridge.last_step),
            self._bridge.scenario.steps,
        )
        recorded = range(first_step, min(last_step, recorded_steps) + 1)
        # Beyond the record there is no need to make up for missed steps.
        recent = range(max(first_step, recorded_steps + 1, last_step - 1), last_step + 1)
        for step in (*recorded, *recent):
            self._bridge.note_step(step, self._poses, self._targets)


def main() -> None:
    run(RefereeNode)


if __name__ == "__main__":
    main()
