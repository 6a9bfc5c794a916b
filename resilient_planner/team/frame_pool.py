"""From a sensor's frames, at any rate, to one scan a step."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from resilient_planner.model.geometry import Pose
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import Sensor

# A frame that is taken a little early, from the newest pose, is for the coming step.
_EARLY_STEPS = 0.25
_ROUNDING_S = 1e-6
_LEAST_WEIGHT = 1e-4


@dataclass(frozen=True)
class Frame:
    time_s: float
    """Since step 0."""
    pose: Pose
    pose_error: PoseError | None
    values: dict[str, tuple[float, float] | None]
    """By target. None for one that was seen but not located."""
    unnamed: tuple[tuple[float, float], ...] = ()


class FramePool:
    """A step's scan holds the frames since the last scan, up to the first at or after the step.

    A frame with none before it makes its step's scan at once, so a slow sensor waits for nothing.
    """

    def __init__(
        self, robot: str, sensor: Sensor, step_s: float, correlation_s: float | None
    ) -> None:
        """`correlation_s` is how long a frame's error persists, if that is known."""
        self._robot, self._sensor, self._step_s = robot, sensor, step_s
        self._correlation_s = correlation_s
        self._open: dict[int, list[Frame]] = {}
        self._closed: set[int] = {0}
        self._scans: list[Scan] = []

    def step_of(self, time_s: float) -> int:
        return math.floor((time_s + _ROUNDING_S) / self._step_s + _EARLY_STEPS)

    def add(self, frame: Frame) -> bool:
        """Return False if the scans that it could join are made already."""
        own_step = self.step_of(frame.time_s)
        step = own_step + (own_step in self._closed)
        if step in self._closed:
            return False
        frames = self._open.setdefault(step, [])
        frames.append(frame)
        is_last = len(frames) == 1 or frame.time_s + _ROUNDING_S >= step * self._step_s
        for earlier in sorted(each for each in self._open if each < own_step):
            self._close(earlier)
        if step == own_step and is_last:
            self._close(step)
        return True

    def take_scans(self, heard_to_s: float, oldest_step: int) -> list[Scan]:
        """`heard_to_s` is the time up to which frames should have come by now."""
        for step in sorted(self._open):
            if heard_to_s > (step + _EARLY_STEPS) * self._step_s:
                self._close(step)
        scans, self._scans = self._scans, []
        if scans:
            self._closed = {step for step in self._closed if step >= oldest_step}
        return scans

    def _close(self, step: int) -> None:
        frames = sorted(self._open.pop(step), key=lambda frame: frame.time_s)
        self._closed.add(step)
        sightings = defaultdict(list)
        for frame in frames:
            for target in frame.values:
                sightings[target].append(frame)
        last = frames[-1]
        detections = tuple(self._pooled(*pair, step, last.pose) for pair in sightings.items())
        # Which of several frames' unnamed detections belong together is not known. Those of the
        # last image alone have the sensor's detection probability and rate of false alarms.
        age_s = round(step * self._step_s - last.time_s, 3)
        detections += tuple(
            Detection("", values, age_s=age_s)
            for frame in frames
            if frame.time_s == last.time_s
            for values in frame.unnamed
        )
        self._scans.append(Scan(self._robot, step, last.pose, detections, last.pose_error))

    def _pooled(self, target: str, frames: list[Frame], step: int, pose: Pose) -> Detection:
        """The mean of the frames, each as it would have been measured from `pose`."""
        sensor, rows, times_s = self._sensor, [], []
        for frame in frames:
            if frame.values[target] is not None:
                row = np.array([frame.values[target]], dtype=float)
                if frame.pose != pose:
                    row = sensor.measure(pose, sensor.locate(frame.pose, row))
                rows.append(row[0])
                times_s.append(frame.time_s)
        if not rows:
            return Detection(target, (0.0, 0.0), weight=0.0)
        values = np.array(rows)
        first, second = (values[0] + sensor.residual(values, values[:1]).mean(axis=0)).tolist()
        age_s = round(step * self._step_s - sum(times_s) / len(times_s), 3)
        return Detection(target, (first, second), self._weight(times_s), age_s)

    def _weight(self, times_s: list[float]) -> float:
        """In a long run of frames whose errors have correlation ρ, each is worth (1−ρ)/(1+ρ)."""
        count = len(times_s)
        if self._correlation_s is None:
            return 1.0
        if not self._correlation_s:
            return float(count)
        spacing_s = (times_s[-1] - times_s[0]) / (count - 1) if count > 1 else self._step_s
        return max(count * math.tanh(spacing_s / (2 * self._correlation_s)), _LEAST_WEIGHT)
