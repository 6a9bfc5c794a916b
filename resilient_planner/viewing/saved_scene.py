"""The scene of a saved run, step by step."""

import math
from collections.abc import Iterator

from resilient_planner.model.geometry import FloatArray
from resilient_planner.report.false_alarms import false_alarms, recent
from resilient_planner.simulation.record import Run, TrackLog
from resilient_planner.viewing.scene import Estimate, Moment, Scene, SeenPose


class SavedScene(Scene):
    """It has no links, since a run does not record them."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.scenario.mission(), [spec.name for spec in run.scenario.targets])
        self._listed = [index for index, label in enumerate(run.scenario.labels()) if label]
        self._false_alarms = false_alarms(run, self.mission, range(len(run.robot_poses)))
        self._run = run
        self._attacked: set[str] = set()

    def is_attacked(self, name: str, time_s: float) -> bool:
        return name in self._attacked

    def false_alarms(self, now: Moment) -> FloatArray:
        return recent(self._false_alarms, round(now.ros_s / self.mission.step_s))

    def play(self) -> Iterator[tuple[int, Moment]]:
        """Move the scene to each step in turn."""
        plannings = {planning.step: planning for planning in self._run.plannings}
        for step in range(len(self._run.robot_poses)):
            now = Moment(step * self.mission.step_s, 0.0)
            if planning := plannings.get(step):
                for name, state in self.robots.items():
                    state.leads = name in planning.leaders
                    state.plans.clear()
                for plan in planning.plans:
                    self.add_plan(plan, now.ros_s, plan.robot in planning.bait)
            self._move_to(step, now)
            yield step, now

    def _move_to(self, step: int, now: Moment) -> None:
        run, names = self._run, tuple(self.mission.target_index)
        means, covariances = run.estimated_positions[step], run.position_covariances[step]
        estimate = Estimate(names, means[self._listed], covariances[self._listed])
        tracks = (run.found_tracks or TrackLog.empty()).at(step)
        found = Estimate(tuple(tracks.names), tracks.positions, tracks.covariances)
        self._attacked = {n for n, hit in zip(self.robots, run.attacked[step], strict=True) if hit}
        for index, robot in enumerate(self.mission.robots):
            x, y, heading = run.robot_poses[step, index].tolist()
            self.move_robot(robot.name, SeenPose((x, y, heading), robot.altitude_m, now))
            state = self.robots[robot.name]
            state.estimate, state.found = estimate, found
            state.view_heard_wall_s = now.wall_s if run.alive[step, index] else float("-inf")
        for name, (x, y) in zip(
            self.target_names, run.target_states[step, :, :2].tolist(), strict=True
        ):
            if math.isnan(x):
                self.targets.pop(name, None)
            else:
                self.move_target(name, SeenPose((x, y, 0.0), 0.0, now))
