"""From a detector's reports to scans: pooling, poses, and what is dropped."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.teams import live_trial
from support.tracking import STEP_S, make_mission, make_sensor, nees

from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import DownwardCamera
from resilient_planner.team.drops import Cause, Drops
from resilient_planner.team.intake import Intake, Report
from resilient_planner.team.member import Member
from resilient_planner.team.pose_history import PoseHistory, TiltedPose
from resilient_planner.team.scan_history import Inference, ScanHistory

POSE = (30.0, 32.0, 0.0)
CAMERA = replace(make_sensor(DownwardCamera, 30.0, 360.0), noise_floor=1.0)
TWO = make_mission([(32.0, 32.0, 0.0, 0.0), (33.0, 35.0, 0.0, 0.0)], CAMERA)
T0, T1 = (2.0, 0.0, 0.0), (3.0, 3.0, 0.0)


class Rig:
    def __init__(self, mission=TWO, correlation_s=None, stands=True):
        self.poses, self.drops, self.scans = PoseHistory(100.0, None), Drops(), []
        self.history = ScanHistory(Inference(mission), memory_steps=25)
        ids = {name: name for name in mission.target_index} | {"7": "t0"}
        parts = (correlation_s, self.poses, self.history, self.drops)
        self.intake = Intake(mission, "r0", 0.0, ids, *parts)
        for second in range(60 if stands else 0):
            self.poses.add(second, TiltedPose(POSE))

    def hear(self, time_s, ids=(), points=(), now_s=None):
        now_s = time_s if now_s is None else now_s
        names = None if ids is None else tuple((each,) for each in ids)
        report = Report(time_s, names, np.array(points, dtype=float).reshape(-1, 3))
        self.history.move_checkpoint(int(now_s / STEP_S))
        self.intake.add(report, now_s, int(now_s / STEP_S))
        return self.wait(now_s)

    def wait(self, now_s):
        scans = self.intake.take_scans(now_s)
        self.scans += scans
        for scan in scans:
            assert self.history.add(scan)
        return scans


@pytest.mark.parametrize(
    ("ids", "points", "cause", "count"),
    [
        (["99"], [T1], Cause.UNKNOWN_ID, 1),
        (["t1", "t1"], [T1, (1, 1, 0)], Cause.REPEATED_ID, 2),
        (["t1"], [(math.nan, 0, 0)], Cause.BAD_POSITION, 1),
        (["t1"], [(500, 0, 0)], Cause.OUT_OF_RANGE, 1),
        (["t0"], [(math.inf, 0, 0)], Cause.BAD_POSITION, 1),
    ],
)
def test_a_bad_detection_is_counted_and_spares_the_good_one(ids, points, cause, count):
    rig = Rig()
    (scan,) = rig.hear(0.5, ["7", *ids], [T0, *points])
    assert [seen for seen in scan.detections if seen.weight] == [Detection("t0", (2.0, 0.0))]
    assert rig.drops.counts == {cause: count}


def test_a_target_that_was_seen_twice_is_not_taken_for_absent():
    twice, absent = Rig(), Rig()
    twice.hear(0.5, ["t1", "t1"], [T1, (1, 1, 0)])
    absent.hear(0.5)
    assert twice.history.belief_at(1).covariances[1, 0, 0] < 0.3
    assert absent.history.belief_at(1).covariances[1, 0, 0] > 2


def test_frames_that_cannot_be_used_are_counted_by_cause():
    rig = Rig()
    rig.hear(0.0)
    rig.hear(5.0, now_s=1.0)
    for time_s in (1.0, 1.0, 1.5, 1.01):
        rig.hear(time_s, ["t0"], [T0], now_s=1.5)
    rig.hear(2.0, now_s=40.0)
    rig.hear(70.0)
    rig.wait(72.0)
    causes = "OUTSIDE_MISSION FUTURE REPEATED_FRAME OUT_OF_ORDER TOO_OLD NO_POSE"
    assert rig.drops.counts == {Cause[name]: 1 for name in causes.split()}
    assert [scan.step for scan in rig.scans] == [2, 3]


def test_a_frame_waits_for_the_pose_of_its_stamp_and_is_levelled():
    rig = Rig(stands=False)
    rig.poses.add(0.4, TiltedPose((30.0, 32.0, math.pi - 0.2), pitch_rad=0.1))
    assert rig.hear(0.5, ["t0"], [(0.0, 0.0, -2.0)]) == []
    rig.poses.add(0.8, TiltedPose((30.4, 32.0, -math.pi + 0.6), pitch_rad=0.5))
    (scan,) = rig.wait(0.8)
    assert (*scan.pose[:2], math.cos(scan.pose[2])) == pytest.approx((30.1, 32.0, -1.0))
    # With its nose down, a vehicle's belly faces backwards.
    assert scan.detections[0].values == pytest.approx((-2 * math.sin(0.2), 0.0))


def test_detections_without_ids_go_to_the_nearest_estimates():
    rig = Rig()
    (scan,) = rig.hear(0.5, None, [(3.1, 3, 0), (-9, 0, 0), (2.1, 0, 0), (2.6, 0, 0)])
    assert {d.target: round(d.values[0], 6) for d in scan.detections} == {"t0": 2.1, "t1": 3.1}
    assert rig.drops.counts == {Cause.UNMATCHED: 2}


def test_the_last_frames_are_not_held_back_when_a_camera_stops():
    rig = Rig()
    for time_s in (0.5, 0.6, 0.7):
        rig.hear(time_s, ["t0"], [T0])
    assert rig.wait(1.0) == []
    assert rig.wait(1.2)[0].detections == (Detection("t0", (2.0, 0.0), age_s=0.35),)


def test_a_late_scan_reaches_the_whole_team():
    trial = live_trial()
    late, peer = (Member(trial.config, trial.team.inference, name, 1) for name in ("r1", "r2"))
    for member in (late, peer):
        member.advance(12, (9.0, 8.0, 0.0), now_s=0.0)
    scan = Scan("r1", 2, (9.0, 8.0, 0.0), (Detection("t1", (3.0, 0.0)),))
    late.observe(2, scan)
    for packet in late.radio.take_outgoing():
        peer.receive(packet, 0.0)
    assert peer.history.scans_by("r1", 0, 12) == (scan,)
    assert np.array_equal(peer.belief().means, late.belief().means)


def filmed(true_s, told_s, every=1, seed=100, q=0.002):
    """NEES and position error under a 30 Hz camera on a turning robot, whose error persists."""
    count, frame_s, random = 20, STEP_S / 15, np.random.default_rng(seed)
    mission = make_mission([(32.0, 32.0, 0.0, 0.0)] * count, CAMERA, q=q)
    rig, states = Rig(mission, told_s, stands=False), random.normal(size=(count, 4))
    states = states * (0.5, 0.5, 0.3, 0.3) + (32, 32, 0, 0)
    kept, noise = math.exp(-frame_s / true_s), random.normal(size=(count, 2))
    scores, errors = [], []
    for frame in range(1, 15 * 24 + 1):
        kick = math.sqrt(q * frame_s) * random.normal(size=(count, 2))
        states += np.hstack([(states[:, 2:] + kick / 2) * frame_s, kick])
        noise = kept * noise + math.sqrt(1 - kept**2) * random.normal(size=(count, 2))
        time_s = frame * frame_s
        pose = (28 + 0.3 * time_s, 30.0, 0.4 * time_s)
        rig.poses.add(time_s, TiltedPose(pose))
        if frame % every == 0:
            values = CAMERA.measure(pose, states[:, :2]) + 0.05 * noise
            rig.hear(time_s, mission.target_index, np.column_stack([values, np.zeros(count)]))
        if frame % 15 == 0 and frame > 60:
            belief = rig.history.belief_at(frame // 15)
            scores.append(nees(belief, states))
            errors.append((belief.means - states)[:, :2])
    assert (rig.intake.frames_used, rig.drops.counts) == (360 // every, {})
    return np.mean(scores), np.sqrt(np.mean(np.square(errors)))


def test_every_frame_lowers_the_error_and_none_makes_the_filter_overconfident():
    _, once_a_step_m = filmed(1e-3, None, every=15)
    score, error_m = filmed(1e-3, 0.0)
    assert 3.3 < score < 4.7
    assert error_m < 0.6 * once_a_step_m
    assert 3.0 < filmed(0.3, 0.3)[0] < 4.7
    assert filmed(0.2, None)[0] < 4.7
    assert filmed(0.3, 0.0)[0] > 10


def test_an_unlabelled_sensor_gives_its_last_image_without_names():
    robots = (replace(TWO.robots[0], labelled=False),)
    rig = Rig(replace(TWO, robots=robots))
    rig.hear(0.5)
    rig.hear(0.7, ["t0"], [(9.0, 9.0, 0.0)])
    (scan,) = rig.hear(1.0, ["t0", "t0", "99"], [T0, T1, (math.nan, 0, 0)])
    assert scan.detections == (Detection("", T0[:2]), Detection("", T1[:2]))
    assert rig.drops.counts == {Cause.BAD_POSITION: 1}
