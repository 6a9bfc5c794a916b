"""Beliefs over the radio: encoding, and fusion after a split."""

import itertools

import numpy as np
import pytest
from support.tracking import exact_scan, make_mission, nees, same_belief, true_states, unseen_for

from resilient_planner.estimation import codec
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.simulation.camera import SimulatedCamera

PRIORS = [(x, y, 0.0, 0.0) for x in range(4, 30, 3) for y in range(4, 30, 3)]
MISSION = make_mission(PRIORS, robots=3, size_m=32.0)
TRACKER = Tracker(MISSION)
POSES = {"r0": (8.0, 14.0, 0.0), "r1": (22.0, 16.0, 3.0), "r2": (15.0, 8.0, 1.5)}


@pytest.fixture(scope="module")
def split():
    """Three beliefs that shared twenty steps and then went thirty alone, and the truth."""
    truth = true_states(MISSION, np.random.default_rng(0))
    cameras = [SimulatedCamera(MISSION, robot, seed=0) for robot in POSES]
    beliefs = [TRACKER.prior()] * 3
    for step in range(1, 51):
        states = next(truth)
        scans = [
            camera.scan(step, (x, y, heading + step / 10), states[:, :2])
            for camera, (x, y, heading) in zip(cameras, POSES.values(), strict=True)
        ]
        beliefs = [
            TRACKER.advance(belief, scans if step <= 20 else [own])
            for belief, own in zip(beliefs, scans, strict=True)
        ]
    return beliefs, states


def test_gossip_settles_on_one_belief_in_any_order(split):
    results = [
        TRACKER.fuse(TRACKER.fuse(first, second), third)
        for first, second, third in itertools.permutations(split[0])
    ]
    assert all(same_belief(result, results[0]) for result in results)
    assert all(same_belief(TRACKER.fuse(results[0], part), results[0]) for part in split[0])


def test_fusion_lowers_the_error_and_stays_consistent(split):
    beliefs, states = split
    fused = TRACKER.fuse(TRACKER.fuse(*beliefs[:2]), beliefs[2])
    *apart, together = [np.abs(each.means - states).mean() for each in (*beliefs, fused)]
    assert together < min(apart)
    assert nees(fused, states).mean() < 5


def test_fusion_pools_two_searches_for_one_target():
    mission = make_mission([(32.0, 32.0, 0.0, 0.0)], stds=(4.0, 0.01))
    east, north = (unseen_for(mission, 1, (32.0, 32.0, heading)) for heading in (0.0, np.pi / 2))
    fused = Tracker(mission).fuse(east, north)
    assert fused.means[0, 0] < north.means[0, 0] - 0.5
    assert fused.means[0, 1] < east.means[0, 1] - 0.5


def test_a_sighting_beats_a_tighter_prior():
    mission = make_mission([(32.0, 32.0, 0.0, 0.0)], stds=(0.01, 0.01))
    tracker = Tracker(mission)
    seen = tracker.advance(tracker.prior(), [exact_scan(mission, 1, (5.0, 5.0, 0.0), (12, 5))])
    assert same_belief(tracker.fuse(unseen_for(mission, 1), seen), seen)


def test_beliefs_of_different_steps_are_not_fused(split):
    with pytest.raises(ValueError, match="steps 0 and 50"):
        TRACKER.fuse(TRACKER.prior(), split[0][0])


def test_encoding_is_lossless_and_bounded(split):
    for belief in (TRACKER.prior(), *split[0]):
        array = TRACKER.encode(belief)
        assert len(array) <= codec.max_size(len(PRIORS), robots=0)
        assert same_belief(TRACKER.decode(belief.step, array), belief)
    assert split[0][0].tracks.misses.any()


@pytest.mark.parametrize(
    ("index", "value", "cause"),
    [
        (0, np.nan, "not finite"),
        (0, 1e200, "absurdly large"),
        (4, -1.0, "positive definite"),
        (5, 1e6, "positive definite"),
        (14, 0.5, "age"),
        (14, 51, "age"),
        (15, 51, "time of sighting"),
        (16, 2, "flag"),
        (-1, -1, "count of misses"),
    ],
)
def test_a_damaged_number_is_refused(split, index, value, cause):
    array = TRACKER.encode(split[0][0])
    array[index] = value
    with pytest.raises(ValueError, match=cause):
        TRACKER.decode(50, array)


def test_a_wrong_shape_is_refused(split):
    array = TRACKER.encode(split[0][0])
    for damaged in (array[:0], array[:-1], np.append(array, 0), array[None]):
        with pytest.raises(ValueError, match="belief"):
            TRACKER.decode(50, damaged)
