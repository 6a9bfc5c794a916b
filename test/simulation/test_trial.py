import numpy as np
import pytest
from support.teams import HORIZON, fault, small_team

from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.kinematic_robot import KinematicRobot
from resilient_planner.simulation.record import error_summary
from resilient_planner.simulation.trial import run_trial


def test_a_seed_repeats_a_run_and_gives_every_planner_the_same_targets():
    scenario = small_team()
    first, again = run_trial(scenario, seed=3), run_trial(scenario, seed=3)
    assert np.array_equal(first.squared_errors, again.squared_errors)
    baseline = run_trial(scenario, planner="sequential", seed=3)
    assert np.array_equal(baseline.target_states, first.target_states)
    assert not np.array_equal(run_trial(scenario, seed=4).target_states, first.target_states)


def test_robots_fly_their_plans_inside_the_arena_and_replan_on_time():
    run = run_trial(small_team(replan_every=4, steps=22))
    mission = run.scenario.mission()
    assert [planning.step for planning in run.plannings] == [0, 4, 8, 12, 16, 20]
    for planning in run.plannings[:-1]:
        flown = run.robot_poses[planning.step : planning.step + 5]
        planned = np.stack([plan.poses(mission)[:5] for plan in planning.plans], axis=1)
        assert np.array_equal(flown, planned)
    assert mission.arena.contains(run.robot_poses).all()


def test_the_errors_are_as_the_model_defines_them():
    run = run_trial(small_team())
    squared = ((run.estimated_positions - run.target_states[..., :2]) ** 2).sum(axis=2)[1:]
    summary = error_summary([run])
    assert summary["mean_rmse"] == pytest.approx(np.sqrt(squared.mean(axis=0)).mean())
    assert summary["peak_rmse"] == pytest.approx(np.sqrt(squared.mean(axis=1)).max())


@pytest.mark.parametrize(
    ("keys", "count"),
    [({}, 1), ({"attacker": "none"}, 0), ({"attacker": "random"}, 1), ({"true_attacks": 3}, 3)],
)
def test_attackers_strike_the_number_asked_for_a_whole_horizon(keys, count):
    run = run_trial(small_team(**keys))
    assert [len(planning.attacked) for planning in run.plannings] == [count] * 3
    assert run.attacked.sum(axis=1).tolist() == [0] + [count] * 3 * HORIZON
    assert all(len(planning.bait) == 1 for planning in run.plannings)


def test_removing_every_robot_leaves_the_prior_but_jamming_them_does_not():
    removed, jammed = (
        run_trial(small_team(attacks=4, attack_effect=effect)) for effect in ("remove", "jam")
    )
    assert (np.diff(removed.entropies, axis=0) > 0).all()
    assert (jammed.entropies[-1] < removed.entropies[-1] - 1).all()


def test_jammed_errors_are_averaged_over_each_robots_own_estimate():
    jammed, spared = (
        run_trial(small_team(attack_effect="jam", steps=HORIZON, attacker=attacker))
        for attacker in ("worst", "none")
    )
    assert np.array_equal(jammed.robot_poses, spared.robot_poses)
    assert jammed.entropies[1:].mean() > spared.entropies[1:].mean() + 0.1


def test_a_crashed_robot_stops_and_rejoins_at_the_next_planning():
    run = run_trial(small_team(faults=[fault("crash", "r2", 2.0, 7.0)]))
    assert run.alive[:, 1].tolist() == [True] * 4 + [False] * 10 + [True] * 17
    assert (run.robot_poses[4:21, 1] == run.robot_poses[4, 1]).all()
    assert [len(planning.plans) for planning in run.plannings] == [4, 3, 4]
    assert run.missed_plans == 0


def test_a_run_outlasts_its_whole_team():
    run = run_trial(small_team(faults=[fault("crash", "r1 r2 r3 r4", 2.0)]))
    assert np.isfinite(list(error_summary([run]).values())).all()
    assert run.plannings[-1].plans == ()


def test_the_camera_has_the_stated_noise_and_misses():
    defaults = {"sensor": {"range": 8.0, "fov_deg": 94.0, "detection_probability": 0.7}}
    mission = small_team().with_changes(robot_defaults=defaults).mission()
    camera = SimulatedCamera(mission, "r1", seed=0)
    targets = np.array([[4.0, 0.0], [-4.0, 0.0], [9.0, 0.0]])
    seen = [d for _ in range(4000) for d in camera.scan(1, (0, 0, 0), targets).detections]
    assert {detection.target for detection in seen} == {"t1"}
    assert len(seen) == pytest.approx(2800, rel=0.04)
    spread = np.std([detection.values for detection in seen], axis=0)
    assert spread == pytest.approx([0.15 * 0.55**0.5, np.radians(5) * 0.1**0.5], rel=0.05)


def test_a_body_under_a_twist_follows_the_unicycles_arc():
    body = KinematicRobot((1.0, 2.0, 3.0), height_m=0.0)
    body.command(3.0, 0.0, 0.0, 1.0)
    for _ in range(5):
        body.move(0.1)
    motion = small_team().mission().robots[0].motion
    assert body.pose == pytest.approx(motion.advance((1.0, 2.0, 3.0), (3.0, 1.0), 0.5), abs=1e-12)
