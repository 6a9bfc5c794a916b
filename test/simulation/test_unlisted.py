"""Unlisted targets and false alarms, from the scenario to the saved run."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.made_up_runs import made_up_run

from resilient_planner import api
from resilient_planner.cli.summary import summarise
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.report.false_alarms import false_alarms
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.gospa import match
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.simulation.trial import Trial
from resilient_planner.viewing.live_frame import Reports, live_frame
from resilient_planner.viewing.picture import Picture
from resilient_planner.viewing.saved_scene import SavedScene

HALL = api.load_scenario("hall").with_changes(steps=40)


@pytest.fixture(scope="module")
def run():
    return api.run_trial(HALL)


def random_sets(seed):
    random = np.random.default_rng(seed)
    return [random.uniform(0, 15, (random.integers(7), 2)) for _ in range(2)]


# What Stone Soup 1.9.1's GOSPAMetric(c=5, p=2) gives for `random_sets` of each seed from 0.
STONE_SOUP_GOSPA = [
    9.182728,
    8.212639,
    7.554542,
    7.905694,
    9.790514,
    8.446267,
    8.404512,
    8.901877,
    8.17729,
]


def test_gospa_is_stone_soups():
    ours = [match(*random_sets(seed), 5.0).gospa_m for seed in range(len(STONE_SOUP_GOSPA))]
    assert ours == pytest.approx(STONE_SOUP_GOSPA, abs=1e-6)


def test_missed_and_false_tracks_and_switches_are_counted():
    run = made_up_run(steps=10, error_m=0.01)
    estimates = run.target_states[..., :2].copy()
    estimates[5:, [0, 1]] = estimates[5:, [1, 0]]
    estimates[9:, 7] += 6.0 / 2**0.5
    run = replace(run, estimated_positions=estimates)
    assert api.track_summary([run]) == pytest.approx(
        {"mean_gospa": 1.0, "missed_tracks": 0.2, "false_tracks": 0.2, "identity_switches": 2}
    )
    wider = replace(run, scenario=run.scenario.with_changes(gospa_cutoff=10))
    assert api.track_summary([wider])["mean_gospa"] == pytest.approx(1.2)


def test_the_team_is_told_nothing_of_unlisted_targets():
    fewer = HALL.with_changes(targets=[]).mission()
    assert (HALL.mission().targets, HALL.mission().unlisted) == ((), fewer.unlisted)
    assert api.load_scenario("paper").mission().unlisted is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"enters": 3}, "give it listed: false"),
        ({"listed": False, "enters": 3, "leaves": 2}, "before it enters"),
        ({"learn_agility": True, "process_noise": 0}, "must be above 0"),
    ],
)
def test_keys_that_cannot_hold_are_refused(keys, message):
    with pytest.raises(api.InputError, match=message):
        HALL.with_changes(targets=[{"name": "t", "position": [1, 1], **keys}])


def test_a_target_enters_at_its_position_and_leaves():
    target = {"name": "t", "position": [1, 1], "velocity": [1, 0], "process_noise": 0}
    scenario = HALL.with_changes(targets=[target | {"listed": False, "enters": 1, "leaves": 2}])
    motion, xs = TargetMotion(scenario, 0), []
    for _ in range(6):
        xs.append(motion.positions[0, 0])
        motion.advance()
    assert xs == pytest.approx([np.nan, np.nan, 1.0, 1.5, 2.0, np.nan], nan_ok=True)


def test_false_alarms_come_at_their_rate_all_over_the_footprint():
    mission, pose = HALL.mission(), (12.0, 3.0, 1.0)
    camera, sensor = SimulatedCamera(mission, "r1", 0, []), mission.robots[0].sensor
    seen = [d for s in range(2000) for d in camera.scan(s, pose, np.empty((0, 2))).detections]
    values = np.array([each.values for each in seen])
    assert len(seen) == pytest.approx(1000, rel=0.1)
    assert sensor.sees(pose, sensor.locate(pose, values)).all()
    assert (values[:, 0] < sensor.range_m / 2).mean() == pytest.approx(0.25, abs=0.05)


def test_people_in_the_hall_are_found_and_followed(run):
    figures = api.track_summary([run])
    assert figures["missed_tracks"] < 0.7
    assert figures["false_tracks"] < 0.2
    assert api.error_summary([run])["mean_rmse"] < 0.6


def test_a_saved_run_holds_its_tracks_and_the_scans_that_make_them(run, tmp_path):
    saved = api.load_run(api.save_run(run, tmp_path / "run"))
    for name, table in api.tables_of(run).items():
        pd.testing.assert_frame_equal(api.tables_of(saved)[name], table)
    manifest = json.loads((tmp_path / "run" / "run.json").read_text())
    assert manifest["mean_gospa"] == api.track_summary([saved])["mean_gospa"]
    mission = saved.scenario.mission()
    tracker, scans = Tracker(mission), saved.scans.scans(mission)
    belief = tracker.prior()
    for step in range(1, 41):
        belief = tracker.advance(belief, scans.get(step, ()))
    last = pd.read_csv(tmp_path / "run" / "tracks.csv").query("step == 40")
    assert tuple(last.track) == belief.found.names != ()
    assert last[["x", "y"]].to_numpy() == pytest.approx(belief.found.means[:, :2])
    assert last.existence.to_numpy() == pytest.approx(belief.found.existence)


def test_tracks_and_false_alarms_are_drawn(run):
    alarms = false_alarms(run, run.scenario.mission(), range(41))
    assert sum(map(len, alarms.values())) == pytest.approx(0.5 * run.scans.has_scan.sum(), rel=0.35)
    scene = SavedScene(run)
    *_, (step, now) = scene.play()
    _, markers = Picture(scene).markers(now)
    names = set(run.found_tracks.at(step).names)
    assert {marker.text for marker in markers if marker.ns == "track names"} >= names != set()
    assert {"found tracks", "false alarms"} <= {marker.ns for marker in markers}
    frame = json.loads(live_frame(scene, now, step, Reports()))
    assert {track["name"] for track in frame["tracks"]} == names


def test_a_run_without_any_target_has_no_errors_and_still_saves(tmp_path):
    run = api.run_trial(HALL.with_changes(targets=[], steps=3))
    summary = json.loads(json.dumps(summarise([run]), allow_nan=False))
    assert summary["mean_rmse"] is summary["mean_gospa"] is None
    assert api.load_run(api.save_run(run, tmp_path / "run")).scenario.targets == ()


def test_after_a_long_partition_all_robots_hold_the_same_tracks():
    people = [
        {"name": f"p{i}", "position": place, "static": True, "listed": False}
        for i, place in enumerate([(6, 5), (12, 8), (18, 11)])
    ]
    split = {"kind": "partition", "robots": ["r1"], "at": 0, "until": 30}
    keys = {"attacker": "none", "planner": "sequential", "horizon": 6, "obstacles": []}
    trial = Trial(HALL.with_changes(targets=people, faults=[split], steps=70, **keys))

    def names_at(step):
        while trial.step < step:
            trial.advance()
        return {robot.member.belief().found.names for robot in trial.team.robots.values()}

    assert len(names_at(59)) == 2
    (names,) = names_at(70)
    assert len(names) == 3
