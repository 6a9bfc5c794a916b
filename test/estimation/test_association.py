"""Detections without names, false alarms, and targets that no list names."""

import itertools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.tracking import STEP_S, make_mission, make_sensor, same_belief

from resilient_planner.estimation import codec
from resilient_planner.estimation.association.associator import Associator
from resilient_planner.estimation.association.marginals import marginals
from resilient_planner.estimation.association.undetected import grid_of
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.obstacles import Circle
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.targets import Unlisted
from resilient_planner.planning.tracking_objective import tracking_outlook
from resilient_planner.simulation.camera import SimulatedCamera

POSES = {"r0": (28.0, 32.0, 0.0), "r1": (38.0, 32.0, np.pi)}
EXPECTED = Unlisted(2.0, 0.02, 300.0, 0.6, 1.0)
A, B = (33.0, 30.0, 0.0, 0.1), (34.0, 34.0, -0.05, 0.0)


def mission_of(priors=(), unlisted=None, labelled=(False, False), false_alarms=0.5, **keys):
    mission = make_mission(priors, make_sensor(detection_probability=0.9), robots=2, **keys)
    robots = zip(mission.robots, labelled, strict=True)
    robots = [replace(r, labelled=each, false_alarms=false_alarms) for r, each in robots]
    return replace(mission, robots=tuple(robots), unlisted=unlisted)


def moving(*states):
    return lambda step: np.reshape(states, (-1, 4)) @ np.kron([[1], [step * STEP_S]], np.eye(2))


def beliefs(mission, truth, steps, labels=None, robots=POSES, seed=0, change=lambda scan: scan):
    tracker = Tracker(mission)
    labels = labels or [*mission.target_index, "", ""]
    cameras = {name: SimulatedCamera(mission, name, seed, labels) for name in robots}
    history = [tracker.prior()]
    for step in range(1, steps + 1):
        scans = [change(each.scan(step, POSES[n], truth(step))) for n, each in cameras.items()]
        history.append(tracker.advance(history[-1], scans))
    return history


def by_x(means):
    return means[means[:, 0].argsort(), :2]


@pytest.mark.parametrize(
    ("pairs", "tolerance"),
    [([(0, 0), (0, 1), (1, 1), (2, 1), (2, 2)], 1e-4), (list(np.ndindex(3, 3)), 0.08)],
    ids=["a tree", "loops"],
)
def test_marginals_agree_with_listing_every_joint_association(pairs, tolerance):
    weights = np.random.default_rng(0).uniform(0.1, 5, len(pairs))
    exact, total = np.zeros(len(pairs)), 0.0
    for chosen in map(np.array, itertools.product([False, True], repeat=len(pairs))):
        if all(len(set(side)) == len(side) for side in np.array(pairs)[chosen].T):
            exact, total = exact + chosen * weights[chosen].prod(), total + weights[chosen].prod()
    chances, alone, _ = marginals(*np.array(pairs).T.copy(), weights, 3, 3)
    assert chances == pytest.approx(exact / total, abs=tolerance)
    assert alone + np.bincount(np.array(pairs)[:, 0], chances) == pytest.approx(1)


@pytest.mark.parametrize("labelled", [(False, False), (True, True), (True, False)])
def test_listed_targets_are_held_among_false_alarms(labelled):
    history = beliefs(mission_of([A, B], labelled=labelled, false_alarms=2), moving(A, B), 40)
    errors = [each.means[:, :2] - moving(A, B)(each.step) for each in history[5:]]
    assert np.abs(errors).max() < 0.4
    assert not any(each.found.names for each in history)


def test_a_false_alarm_under_a_targets_name_moves_it_only_if_none_are_expected():
    alarm = [Scan("r0", 1, (5.0, 5.0, 0.0), (Detection("t0", (4.0, 0.0)),))]
    for false_alarms, position in ((0.01, A[:2]), (0.0, (9.0, 5.0))):
        tracker = Tracker(mission_of([A], labelled=(True, True), false_alarms=false_alarms))
        assert tracker.advance(tracker.prior(), alarm).means[0, :2] == pytest.approx(
            position, abs=1
        )


@pytest.mark.parametrize("labelled", [(False, False), (True, True)])
def test_a_listed_target_far_from_its_prior_is_found_again(labelled):
    mission = mission_of([(30.0, 32.0, 0.0, 0.0)], labelled=labelled, stds=(0.1, 0.02))
    assert beliefs(mission, moving(B), 20)[-1].means[:, :2] == pytest.approx(moving(B)(20), abs=0.3)


@pytest.mark.parametrize("labelled", [(False, False), (True, True), (True, False)])
def test_a_target_that_comes_and_goes_has_one_track_while_it_is_there(labelled):
    def truth(step):
        return np.vstack([moving(A)(step), moving(B)(step) if 10 <= step <= 30 else [np.nan] * 2])

    history = beliefs(mission_of([A], EXPECTED, labelled), truth, 40)
    names = [each.found.names for each in history]
    assert not any(names[:10] + names[35:])
    (name,) = names[14]
    assert set(names[14:31]) == {(name,)}
    assert name.split(".")[1] in ("10", "11")
    assert history[30].found.means[0, :2] == pytest.approx(truth(30)[1], abs=0.3)
    assert history[30].means[0, :2] == pytest.approx(truth(30)[0], abs=0.3)


def test_false_alarms_alone_confirm_next_to_nothing():
    history = beliefs(mission_of((), EXPECTED), moving(), 200)
    assert sum(len(each.found.names) for each in history) <= 2


def test_a_track_outlives_the_time_that_its_target_is_behind_a_pillar():
    mission = mission_of((), EXPECTED, shapes=(Circle((31.0, 32.0), 0.4),))
    truth = moving((35.0, 28.0, 0.0, 0.5))
    history = beliefs(mission, truth, 30, robots=["r0"])
    assert not mission.arena.in_view(
        POSES["r0"], np.vstack([truth(s) for s in range(13, 20)])
    ).any()
    assert len({each.found.names for each in history[10:]}) == 1
    assert history[-1].found.means[:, :2] == pytest.approx(truth(30), abs=0.5)


def test_scans_from_uncertain_poses_and_of_some_age_are_associated_too():
    def doubtful(scan):
        older = tuple(replace(seen, age_s=0.05) for seen in scan.detections)
        return replace(scan, detections=older, pose_error=PoseError.of(np.diag([0.04, 0.04, 1e-4])))

    exact, unsure = (
        beliefs(mission_of((), EXPECTED), moving(A, B), 20, change=change)[-1].found
        for change in (lambda scan: scan, doubtful)
    )
    assert by_x(unsure.means) == pytest.approx(by_x(moving(A, B)(20)), abs=0.3)
    assert unsure.covariances[:, 0, 0].min() > 2 * exact.covariances[:, 0, 0].max()


def test_the_team_looks_where_it_has_not_looked_and_at_what_it_has_found():
    mission = mission_of((), EXPECTED)
    belief = beliefs(mission, moving(A), 10)[-1]
    seen = mission.robots[0].sensor.sees(POSES["r0"], grid_of(mission).centres)
    assert belief.undetected[seen].max() < 0.1 * np.median(belief.undetected)
    outlook = tracking_outlook(mission, belief, 10)
    apart_m = np.linalg.norm(outlook.means[:, :2] - moving(A)(10), axis=1)
    assert outlook.target_weights[apart_m < 1].sum() == pytest.approx(1, abs=0.1)
    assert (apart_m > 10).sum() > 15


def test_two_sides_of_a_split_end_with_one_track_for_each_target():
    mission = mission_of([A], EXPECTED)
    tracker, only_second = Tracker(mission), (29.0, 35.0, 0.0, 0.0)
    truth = moving(A, B, only_second)
    first, second = (beliefs(mission, truth, 12, robots=[name])[-1] for name in POSES)
    assert (len(first.found.names), len(second.found.names)) == (1, 2)
    assert not set(first.found.names) & set(second.found.names)
    fused = tracker.fuse(first, second)
    assert by_x(fused.found.means) == pytest.approx(by_x(truth(12)[1:]), abs=0.5)
    for pair in ((second, first), (fused, fused), (first, fused), (fused, second)):
        assert np.array_equal(tracker.encode(tracker.fuse(*pair)), tracker.encode(fused))


@pytest.mark.parametrize("priors", [(), (A,)])
def test_a_checkpoint_gives_the_same_belief_and_a_damaged_one_does_no_harm(priors):
    mission = mission_of(priors, EXPECTED, false_alarms=2)
    tracker, history = Tracker(mission), beliefs(mission, moving(A, B), 12)
    for belief in history:
        array = tracker.encode(belief)
        assert len(array) <= codec.max_size(len(priors), 2)
        copy = tracker.decode(belief.step, array)
        assert same_belief(copy, belief)
        assert copy.found.names == belief.found.names
        assert np.array_equal(copy.undetected, belief.undetected)
    random, refused = np.random.default_rng(0), 0
    scan = Scan("r0", 13, POSES["r0"], (Detection("", (5.2, -0.27)),))
    for index in [*range(60), *random.integers(len(array), size=100)]:
        damaged = array.copy()
        damaged[index] = random.choice([-3, -1, 0, 0.5, 1, 7, 1e9])
        try:
            fused = tracker.fuse(belief, tracker.decode(12, damaged))
        except ValueError:
            refused += 1
        else:
            after = tracker.advance(fused, [scan])
            assert np.isfinite(after.means).all()
            assert np.isfinite(after.found.means).all()
    assert refused > 30


def test_a_checkpoint_without_tracks_gives_the_same_belief_after_an_uncertain_pose():
    tracker = Tracker(mission_of((), EXPECTED))
    scan = Scan("r0", 1, POSES["r0"], pose_error=PoseError.of(np.diag([0.04, 0.04, 1e-4])))
    belief = tracker.advance(tracker.prior(), [scan])
    assert same_belief(tracker.decode(1, tracker.encode(belief)), belief)


def test_a_target_that_is_named_but_not_located_does_not_count_as_missed():
    tracker = Tracker(mission_of([A], labelled=(True, True)))
    named, empty = (
        tracker.advance(tracker.prior(), [Scan("r0", 1, POSES["r0"], detections)])
        for detections in ((Detection("t0", (np.nan, np.nan), weight=0.0),), ())
    )
    assert empty.tracks.misses.any()
    assert not named.tracks.misses.any()


def test_a_step_in_parts_gives_what_it_gives_at_once(monkeypatch):
    mission = mission_of([A], EXPECTED, (True, False), false_alarms=2)
    at_once = beliefs(mission, moving(A, B), 25)
    monkeypatch.setattr(Associator, "can_step_at_once", lambda *_: False)
    in_parts, tracker = beliefs(mission, moving(A, B), 25), Tracker(mission)
    assert at_once[-1].found.names
    for first, second in zip(at_once, in_parts, strict=True):
        assert np.array_equal(tracker.encode(first), tracker.encode(second))
        assert np.array_equal(first.found.means, second.found.means)


def test_a_glimpse_that_is_not_followed_up_is_remembered_as_undetected():
    mission = mission_of((), EXPECTED)
    tracker, centres = Tracker(mission), grid_of(mission).centres

    def near_the_glimpse(detections):
        belief = tracker.advance(tracker.prior(), [Scan("r0", 1, POSES["r0"], detections)])
        existence = belief.tracks.weights.sum()
        for _ in range(12):
            belief = tracker.advance(belief, [])
        assert not len(belief.tracks.ids)
        return belief.undetected[np.hypot(*(centres - (33, 32)).T) < 14].sum(), existence

    (without, _), (with_it, existence) = map(near_the_glimpse, [(), (Detection("", (5.0, 0.0)),)])
    assert existence > 0.03
    assert with_it - without == pytest.approx(existence, rel=0.15)


def test_a_target_is_found_however_unlikely_its_first_detection_was():
    mission = mission_of((), replace(EXPECTED, at_start=0.0, arrivals_per_s=0.0), false_alarms=3)
    mission = replace(mission, arena=replace(mission.arena, x=(0.0, 2000.0), y=(0.0, 2000.0)))
    found = beliefs(mission, moving(A), 20)[-1].found
    assert found.means[:, :2] == pytest.approx(moving(A)(20), abs=0.3)


def test_a_new_track_expects_what_the_known_targets_do_but_still_catches_a_runner():
    def first_spread(priors):
        tracker = Tracker(mission_of(priors, EXPECTED, stds=(0.1, 0.05)))
        scan = Scan("r0", 1, POSES["r0"], (Detection("", (5.0, 0.0)),))
        return tracker.advance(tracker.prior(), [scan]).tracks.anchor_covariances[-1, 2, 2] ** 0.5

    slow = [(4.0 + 2 * index, 5.0, 0.0, 0.0) for index in range(20)]
    assert [first_spread([]), first_spread(slow)] == pytest.approx([1.0, 0.5], abs=0.01)
    runner = moving((33.0, 27.5, 0.0, 2.0))
    mission = mission_of(slow, EXPECTED, stds=(0.1, 0.05))
    found = beliefs(mission, runner, 8, labels=[""])[-1].found
    assert found.means[:, :2] == pytest.approx(runner(8), abs=0.4)


def test_nothing_is_compiled_or_loaded_after_the_warm_up():
    script = """
from numba.core.event import install_recorder
from test_association import *

for shapes in ((), (Circle((9.0, 9.0), 1.0),)):
    mission = mission_of([(30, 32, 0, 0)], stds=(0.1, 0.02), shapes=shapes)
    Tracker(mission).warm_up()
    with install_recorder("numba:compiler_lock") as events:
        for error in (None, PoseError.of(np.diag([0.01, 0.01, 1e-4]))):
            change = lambda scan: replace(scan, pose_error=error)
            belief = beliefs(mission, moving(B), 12, change=change)[-1]
            assert belief.means[0, 0] > 33, "it has not adopted the new track"
            tracking_outlook(mission, belief, 12)
    assert not events.buffer
"""
    tests = Path(__file__).parents[1]
    header = f"import sys; sys.path += {[str(tests), str(tests / 'estimation')]!r}"
    subprocess.run([sys.executable, "-c", header + script], check=True)


def share_inside(learns, truth, steps=120):
    mission = mission_of([(*truth(0)[0], 0.0, 0.0)], labelled=(True, True), false_alarms=0)
    mission = replace(mission, targets=(replace(mission.targets[0], learns_agility=learns),))
    history = beliefs(mission, truth, steps, robots=["r0"])
    errors = np.array([each.means[0, :2] - truth(each.step)[0] for each in history])[..., None]
    spreads = np.array([each.covariances[0, :2, :2] for each in history])
    return ((errors * np.linalg.solve(spreads, errors)).sum(axis=(1, 2)) < 5.99).mean(), errors


def test_agility_is_learnt_where_it_is_needed_and_nowhere_else():
    def circling(step):
        return np.array([[34 + 2 * np.cos(step / 8), 32 + 2 * np.sin(step / 8)]])

    assert share_inside(False, circling)[0] < 0.6
    assert share_inside(True, circling)[0] >= 0.9
    assert np.array_equal(share_inside(True, moving(A))[1], share_inside(False, moving(A))[1])
