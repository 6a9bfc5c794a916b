import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from resilient_planner.flight.mocap import BodyTracker, MocapChecks, MocapFrame, Sample

CHECKS = MocapChecks(timeout_s=0.3, max_jump_m=0.3, max_speed_m_s=3.0)


def walking(time_s):
    return Sample(time_s, (1 + 0.1 * time_s, 2.0, 1.0), (0.0, 0.0, 0.0, 1.0))


def feed(tracker, first_s, last_s, spoil=lambda sample: sample, rate_hz=100):
    times = [tick / rate_hz for tick in range(round(first_s * rate_hz), round(last_s * rate_hz))]
    return [time_s for time_s in times if tracker.passes(spoil(walking(time_s)), time_s)]


@pytest.mark.parametrize("source_hz", [50, 100, 120, 360])
def test_any_source_rate_becomes_the_chosen_one(source_hz):
    passed = feed(BodyTracker(CHECKS, 40), 0, 10, rate_hz=source_hz)
    assert len(passed) == pytest.approx(400, abs=3)
    assert max(later - earlier for earlier, later in pairwise(passed)) < 0.041


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"position": (0.0, 0.0, 0.0)}, "all zero"),
        ({"position": (math.nan, 2.0, 1.0)}, "not a number"),
        ({"position": (math.inf, 2.0, 1.0)}, "not a number"),
        ({"orientation": (math.nan,) * 4}, "not a number"),
        ({"orientation": (0.0,) * 4}, "without an orientation"),
        ({"position": walking(0.99).position}, "frozen"),
        ({"position": (3.0, 2.0, 1.0)}, "frozen"),
        ({"orientation": (0.0, 0.0, 1.0, 0.0)}, "jumping"),
        ({"time_s": 0.99}, "stamped too far from this computer's time"),
        ({"time_s": 0.0}, "stamped too far from this computer's time"),
        ({"time_s": 99.0}, "stamped too far from this computer's time"),
    ],
)
def test_a_bad_pose_is_never_passed_on_and_recovery_is_immediate(change, fault):
    tracker = BodyTracker(CHECKS, 40)
    feed(tracker, 0, 1)
    assert tracker.fault(1.0) == ""
    assert feed(tracker, 1, 2, lambda sample: replace(sample, **change)) == []
    assert tracker.fault(2.0) == fault
    assert feed(tracker, 2, 3)[0] == 2.0


def shifted(sample):
    return replace(sample, position=(sample.position[0], 3.0, 1.0))


def test_a_lasting_jump_is_believed_only_after_time_to_land():
    tracker = BodyTracker(CHECKS, 40)
    feed(tracker, 0, 1)
    assert feed(tracker, 1, 9, shifted) == []
    assert tracker.fault(9.0) == "jumping"
    assert feed(tracker, 9, 12, shifted)[0] == pytest.approx(11.0)


def test_a_body_may_reappear_as_far_away_as_it_could_have_moved():
    tracker = BodyTracker(CHECKS, 40)
    assert tracker.fault(0.0) == "never seen"
    feed(tracker, 0, 1)
    assert tracker.fault(1.5) == "missing"
    assert feed(tracker, 2, 3, shifted)[0] == 2.0


def test_repeats_can_be_allowed():
    tracker = BodyTracker(replace(CHECKS, drop_repeats=False), 40)
    assert len(feed(tracker, 0, 1, lambda sample: replace(sample, position=(1, 2, 0)))) >= 40


def test_tracking_goes_on_after_the_clock_is_set_back():
    tracker = BodyTracker(CHECKS, 40)
    feed(tracker, 10, 11)
    assert len(feed(tracker, 5, 6)) >= 40


@pytest.mark.parametrize("y_up", [False, True])
def test_the_frame_change_agrees_with_scipy(y_up):
    frame = MocapFrame(y_up, origin=(1.0, -2.0, 0.1), yaw_rad=0.7)
    position, attitude = np.array([0.3, 1.2, -2.5]), Rotation.from_rotvec([0.2, -1.1, 0.5])
    upright = Rotation.from_euler("x", 90 * y_up, degrees=True)
    unturn = Rotation.from_euler("z", -0.7)
    moved = frame.to_arena(Sample(7.0, tuple(position), tuple(attitude.as_quat())))
    assert moved.time_s == 7.0
    assert moved.position == pytest.approx(unturn.apply(upright.apply(position) - frame.origin))
    expected = unturn * upright * attitude * upright.inv()
    assert (Rotation.from_quat(moved.orientation) * expected.inv()).magnitude() < 1e-12
