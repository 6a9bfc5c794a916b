import numpy as np
from support.teams import HORIZON, fault, live_trial, run_to

from resilient_planner.model.scan import Detection, Scan
from resilient_planner.team.member import Member
from resilient_planner.team.scan_history import ScanHistory


def beliefs(trial, step):
    return [robot.member.history.belief_at(step) for robot in trial.team.working()]


def equals_central(trial, belief):
    central = trial.referee.history.belief_at(belief.step)
    return np.array_equal(belief.means, central.means) and np.array_equal(
        belief.covariances, central.covariances
    )


def test_after_each_jam_every_estimate_is_the_central_filters():
    trial = live_trial(attacker="worst", attack_effect="jam", attacks=2, steps=70)
    for start in range(0, 70, HORIZON):
        run_to(trial, start + 5)
        assert not all(equals_central(trial, belief) for belief in beliefs(trial, trial.step))
        run_to(trial, start + 8)
        assert all(equals_central(trial, belief) for belief in beliefs(trial, trial.step))


def test_lost_and_repeated_messages_end_in_the_central_estimate():
    trial = run_to(live_trial(network={"loss": 0.3, "duplication": 0.5, "jitter": 0.2}), 30)
    assert all(equals_central(trial, belief) for belief in beliefs(trial, 24))


def test_after_a_split_longer_than_memory_all_agree_on_the_better_of_each_side():
    trial = run_to(live_trial(steps=90, faults=[fault("partition", "r1 r2", 0.5, 40.0)]), 79)
    before = [robot.member.history.checkpoint for robot in trial.team.working()]
    assert not np.array_equal(before[0].means, before[3].means)
    run_to(trial, 85)
    assert len({robot.member.history.checkpoint_digest for robot in trial.team.working()}) == 1
    fused = trial.team.robots["r1"].member.history.checkpoint
    for target, covariance in enumerate(fused.covariances):
        assert any(np.array_equal(covariance, side.covariances[target]) for side in before)


def test_a_robot_that_restarts_with_no_memory_learns_the_teams_past():
    trial = run_to(live_trial(steps=90, faults=[fault("crash", "r2", 1.0, 40.0)]), 86)
    assert all(equals_central(trial, belief) for belief in beliefs(trial, 85))


def test_a_scan_counts_once_and_old_ones_are_forgotten():
    history = ScanHistory(live_trial().team.inference, memory_steps=5)
    scan = Scan("r1", 1, (9.0, 8.0, 0.0), (Detection("t1", (3.0, 0.0)),))
    history.add(scan)
    once = history.belief_at(1).covariances
    history.add(scan)
    assert np.array_equal(history.belief_at(1).covariances, once)
    history.move_checkpoint(20)
    digest = history.checkpoint_digest
    history.add(scan)
    assert (history.checkpoint.step, history.checkpoint_digest) == (15, digest)
    assert history.scans_by("r1", 0, 20) == ()


def test_a_scan_that_its_detector_delivers_steps_late_still_counts():
    trial = live_trial()
    member = Member(trial.config, trial.team.inference, "r1", boot=1)
    member.advance(4, (9.0, 8.0, 0.0), now_s=0.0)
    scan = Scan("r1", 1, (9.0, 8.0, 0.0), (Detection("t1", (3.0, 0.0)),))
    member.observe(1, scan)
    assert member.history.scans_by("r1", 0, 4) == (scan,)
    assert member.radio.take_outgoing()[-1].payload.scans == (scan,)
