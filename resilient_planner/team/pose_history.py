"""Where a robot has been lately, so that a detection gets the pose of its own moment."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Generic, TypeVar

from resilient_planner.model.geometry import Pose, wrap_angle
from resilient_planner.model.pose_error import PoseError

# A robot's path between two poses that are further apart is anyone's guess.
_LONGEST_GAP_S = 1.5
_SAME_MOMENT_S = 1e-3

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class TiltedPose:
    pose: Pose
    roll_rad: float = 0.0
    pitch_rad: float = 0.0


class _Series(Generic[_Value]):
    def __init__(self, keep_s: float) -> None:
        self.times_s: list[float] = []
        self.values: list[_Value] = []
        self._keep_s = keep_s

    def add(self, time_s: float, value: _Value) -> None:
        index = bisect_left(self.times_s, time_s)
        # What is stamped later than the newest arrival is from before a clock was set back.
        self.times_s[index:], self.values[index:] = [time_s], [value]
        if self.times_s[0] < time_s - 2 * self._keep_s:
            first = bisect_left(self.times_s, time_s - self._keep_s)
            del self.times_s[:first], self.values[:first]


class PoseHistory:
    def __init__(self, keep_s: float, usual_error: PoseError | None) -> None:
        """`usual_error` holds while the source of poses reports none."""
        self._poses: _Series[TiltedPose] = _Series(keep_s)
        self._errors: _Series[PoseError] = _Series(keep_s)
        self._usual_error = usual_error

    def add(self, time_s: float, pose: TiltedPose) -> None:
        self._poses.add(time_s, pose)

    def add_error(self, time_s: float, error: PoseError) -> None:
        self._errors.add(time_s, error)

    def reaches(self, time_s: float) -> bool:
        times_s = self._poses.times_s
        return bool(times_s) and times_s[-1] >= time_s - _SAME_MOMENT_S

    def at(self, time_s: float) -> TiltedPose | None:
        """Interpolated, and never extrapolated: a turning robot's last pose points elsewhere."""
        times_s, poses = self._poses.times_s, self._poses.values
        index = bisect_left(times_s, time_s - _SAME_MOMENT_S)
        if index == len(times_s):
            return None
        if times_s[index] <= time_s + _SAME_MOMENT_S:
            return poses[index]
        if not index or times_s[index] - times_s[index - 1] > _LONGEST_GAP_S:
            return None
        before, after = poses[index - 1], poses[index]
        share = (time_s - times_s[index - 1]) / (times_s[index] - times_s[index - 1])

        def angle(first: float, second: float) -> float:
            return wrap_angle(first + share * wrap_angle(second - first))

        x, y = (before.pose[i] + share * (after.pose[i] - before.pose[i]) for i in range(2))
        return TiltedPose(
            (x, y, angle(before.pose[2], after.pose[2])),
            angle(before.roll_rad, after.roll_rad),
            angle(before.pitch_rad, after.pitch_rad),
        )

    def error_at(self, time_s: float) -> PoseError | None:
        times_s = self._errors.times_s
        index = bisect_left(times_s, time_s)
        around = [each for each in (index - 1, index) if 0 <= each < len(times_s)]
        nearest = min(around, key=lambda each: abs(times_s[each] - time_s), default=None)
        if nearest is None or abs(times_s[nearest] - time_s) > _LONGEST_GAP_S:
            return self._usual_error
        return self._errors.values[nearest]
