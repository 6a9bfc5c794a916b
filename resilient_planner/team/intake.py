"""From a detector's reports to a robot's scans. Only what is bad is dropped, and it is counted."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from resilient_planner.estimation.sightings import SLACK_RANGES
from resilient_planner.model.geometry import FloatArray, Pose, rotation_matrix, rounded_pose
from resilient_planner.model.mission import Mission
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Scan
from resilient_planner.team.drops import Cause, Drops
from resilient_planner.team.frame_pool import Frame, FramePool
from resilient_planner.team.matching import nearest_targets
from resilient_planner.team.pose_history import PoseHistory, TiltedPose
from resilient_planner.team.scan_history import ScanHistory
from resilient_planner.team.validation import are_sane

_POSE_PATIENCE_S = 1.5
_ROUNDING_S = 1e-3
_MOST_WAITING = 1000
_MOST_UNNAMED = 500


@dataclass(frozen=True)
class Report:
    """One message of a detector."""

    time_s: float
    """On the team's clock."""
    ids: tuple[tuple[str, ...], ...] | None
    """What each detection is called, of which the first known name counts. None: match by place."""
    numbers: FloatArray
    """(N, 3) points along the robot's axes, or else (N, 2) values as its sensor defines them."""
    is_in_map: bool = False
    """The points are in the map's frame instead."""
    pose: Pose | None = None
    """Where the robot was, if the detector says."""


class Intake:
    """For one mission."""

    def __init__(
        self,
        mission: Mission,
        robot: str,
        start_s: float,
        targets_by_id: Mapping[str, str],
        correlation_s: float | None,
        poses: PoseHistory,
        history: ScanHistory,
        drops: Drops,
    ) -> None:
        self.delay_s = 0.0
        """How long after its stamp the last report came."""
        self.frames_used = 0
        self._mission, self._start_s, self._targets_by_id = mission, start_s, targets_by_id
        self._sensor = mission.robot_by_name[robot].sensor
        self._is_labelled = mission.robot_by_name[robot].labelled
        self._unknown_id_means = "" if mission.unlisted else None
        self._poses, self._history, self._drops = poses, history, drops
        self._pool = FramePool(robot, self._sensor, mission.step_s, correlation_s)
        self._waiting: list[tuple[Report, float]] = []
        """For a pose, each since some time."""
        self._last_time_s = -math.inf
        self._last_targets: set[str] = set()
        """Those that the frames of that stamp showed."""
        self._last_unnamed: set[tuple[float, float]] = set()

    def add(self, report: Report, now_s: float, present_step: int) -> None:
        step = self._pool.step_of(report.time_s - self._start_s)
        if step > present_step + 1:
            self._drops.count(Cause.FUTURE, f"by {report.time_s - now_s:.2f} s")
        elif (
            report.time_s <= self._start_s + _ROUNDING_S
            and present_step <= self._history.memory_steps
        ):
            self._drops.count(Cause.OUTSIDE_MISSION)
        elif max(step, 1) <= self._history.checkpoint.step:
            self._drops.count(Cause.TOO_OLD, f"{now_s - report.time_s:.1f} s late")
        elif len(self._waiting) >= _MOST_WAITING:
            self._drops.count(Cause.NO_POSE)
        else:
            self.delay_s = max(now_s - report.time_s, 0.0)
            self._waiting.append((report, now_s))

    def take_scans(self, now_s: float) -> list[Scan]:
        waiting, self._waiting = self._waiting, []
        heard_to_s = now_s - self.delay_s
        for report, since_s in waiting:
            if pose := TiltedPose(report.pose) if report.pose else self._poses.at(report.time_s):
                self._use(report, pose)
            elif self._poses.reaches(report.time_s) or now_s - since_s > _POSE_PATIENCE_S:
                self._drops.count(Cause.NO_POSE)
            else:
                self._waiting.append((report, since_s))
                heard_to_s = min(heard_to_s, report.time_s)
        oldest_step, scans = self._history.checkpoint.step + 1, []
        for scan in self._pool.take_scans(heard_to_s - self._start_s, oldest_step):
            if scan.step >= oldest_step:
                scans.append(scan)
            else:
                self._drops.count(Cause.TOO_OLD)
        return scans

    def _use(self, report: Report, tilted: TiltedPose) -> None:
        pose, error = rounded_pose(tilted.pose), self._poses.error_at(report.time_s)
        is_sane = np.array([are_sane(row) for row in report.numbers.tolist()], dtype=bool)
        points, values = np.zeros((2, len(is_sane), 2))
        if is_sane.any():
            points[is_sane], values[is_sane] = self._measured(report, is_sane, tilted, pose)
        is_good = is_sane & self._is_plausible(points, pose)
        targets: list[str | None]
        if not self._is_labelled:
            targets = [""] * len(points)
        elif report.ids is None:
            targets = self._by_place(report, pose, error, points, is_good)
        else:
            targets = [self._by_id(ids) for ids in report.ids]

        repeats = Counter(compress(targets, is_good))
        found: dict[str, tuple[float, float] | None] = {}
        unnamed: list[tuple[float, float]] = []
        for row, target in enumerate(targets):
            if report.ids is not None and target is None:
                self._drops.count(Cause.UNKNOWN_ID, " or ".join(map(repr, report.ids[row])))
            elif not is_sane[row]:
                self._drops.count(Cause.BAD_POSITION, target or "")
                if target:
                    found.setdefault(target, None)
            elif not is_good[row]:
                self._drops.count(Cause.OUT_OF_RANGE, target or "")
            elif target is None:
                self._drops.count(Cause.UNMATCHED)
            elif not target and len(unnamed) >= _MOST_UNNAMED:
                self._drops.count(Cause.TOO_MANY)
            elif not target:
                unnamed.append((float(values[row, 0]), float(values[row, 1])))
            elif repeats[target] > 1:
                self._drops.count(Cause.REPEATED_ID, target)
                found[target] = None
            else:
                found[target] = (float(values[row, 0]), float(values[row, 1]))
        self._pool_once(Frame(report.time_s - self._start_s, pose, error, found, tuple(unnamed)))

    def _pool_once(self, frame: Frame) -> None:
        """One image's detections may come in several messages, but each counts once."""
        if frame.time_s == self._last_time_s:
            for target in self._last_targets & frame.values.keys():
                del frame.values[target]
            unnamed = [each for each in frame.unnamed if each not in self._last_unnamed]
            frame = replace(
                frame, unnamed=tuple(unnamed[: _MOST_UNNAMED - len(self._last_unnamed)])
            )
            if not (frame.values or frame.unnamed):
                self._drops.count(Cause.REPEATED_FRAME)
                return
        else:
            self._last_time_s, self._last_targets, self._last_unnamed = frame.time_s, set(), set()
        self._last_unnamed.update(frame.unnamed)
        self._last_targets.update(frame.values)
        if self._pool.add(frame):
            self.frames_used += 1
        else:
            self._drops.count(Cause.OUT_OF_ORDER)

    def _measured(
        self, report: Report, rows: np.ndarray, tilted: TiltedPose, pose: Pose
    ) -> tuple[FloatArray, FloatArray]:
        """These detections as points on the map, and as the sensor's values."""
        numbers = report.numbers[rows]
        if numbers.shape[1] == 2:
            return self._sensor.locate(pose, numbers), numbers
        points = numbers[:, :2]
        if not report.is_in_map:
            turn = rotation_matrix(tilted.roll_rad, tilted.pitch_rad, pose[2])
            points = numbers @ turn[:2].T + pose[:2]
        return points, self._sensor.measure(pose, points)

    def _is_plausible(self, points: FloatArray, pose: Pose) -> np.ndarray:
        """The filter would ignore the others, and nobody would hear of it."""
        arena, range_m = self._mission.arena, self._sensor.range_m
        low, high = np.transpose([arena.x, arena.y])
        slack_m = SLACK_RANGES * range_m
        is_inside = ((points >= low - slack_m) & (points <= high + slack_m)).all(axis=1)
        return is_inside & (np.linalg.norm(points - pose[:2], axis=1) <= range_m + slack_m)

    def _by_id(self, ids: tuple[str, ...]) -> str | None:
        """An id that is on no list is an unlisted target's, if there may be any."""
        return next(filter(None, map(self._targets_by_id.get, ids)), self._unknown_id_means)

    def _by_place(
        self,
        report: Report,
        pose: Pose,
        error: PoseError | None,
        points: FloatArray,
        is_good: np.ndarray,
    ) -> list[str | None]:
        targets = [self._unknown_id_means] * len(points)
        if is_good.any() and self._mission.targets:
            time_s, rows = report.time_s - self._start_s, is_good.nonzero()[0]
            belief = self._history.belief_at(self._pool.step_of(time_s))
            ahead_s = time_s - belief.step * self._mission.step_s
            pairs = nearest_targets(belief, ahead_s, self._sensor, pose, error, points[rows])
            for row, target in pairs.items():
                targets[rows[row]] = self._mission.targets[target].name
        return targets
