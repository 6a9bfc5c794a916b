"""Live teams, pilots included, keep moving and keep apart when something fails."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.teams import fault, finish, run_to

from resilient_planner import api
from resilient_planner.experiments.sweep.results import (
    TrialResult,
    compare,
    comparison_text,
    save_tables,
)
from resilient_planner.model.plan import Plan
from resilient_planner.planning.problem import Problem, StandingRobot, prior_outlook
from resilient_planner.planning.team_plan import plan_team
from resilient_planner.scenario.advice import advice
from resilient_planner.simulation.record import safety_summary
from resilient_planner.simulation.safety_log import closest_between
from resilient_planner.simulation.trial import Trial
from resilient_planner.team.recovery import is_off_plan
from resilient_planner.team.round import Decision

TEAMS = Path(__file__).parents[1] / "fixtures" / "teams"


def rovers(name="dead-robot", **keys):
    return api.load_scenario(TEAMS / f"{name}.yaml").with_changes(**keys)


@pytest.mark.parametrize("name", ["dead-robot", "cut-off-robot"])
def test_all_keep_moving_and_apart(name):
    run = api.run_trial(rovers(name))
    safety = safety_summary([run])
    assert 0.75 < safety["closest_approach"] < 2
    assert max(safety["held_seconds"].values()) < 0.05 * 75
    travelled_m = np.linalg.norm(np.diff(run.robot_poses[30:, 1:, :2], axis=0), axis=2).sum(axis=0)
    assert travelled_m.min() > 15


@pytest.mark.parametrize("live", [True, False])
def test_plans_go_round_a_dead_robot(live):
    run = api.run_trial(rovers(network={"live": live}, steps=90))
    mission, dead = run.scenario.mission(), run.robot_poses[-1, 0, :2]
    paths = [plan.poses(mission) for planning in run.plannings[2:] for plan in planning.plans]
    distances_m = np.linalg.norm(np.array(paths)[..., :2] - dead, axis=2)
    # A robot may be too near already when it learns of the crash.
    assert (distances_m.min(axis=1) >= np.minimum(distances_m[:, 0], 1.0) - 1e-6).all()
    assert distances_m.min() < 2


@pytest.mark.parametrize("planner", ["sequential", "bait", "maxmin"])
def test_every_planner_keeps_clear_of_a_standing_robot(planner):
    scenario = rovers()
    mission, starts = scenario.mission(), scenario.starts()
    del starts["r1"]

    def positions(*standing):
        problem = Problem(mission, prior_outlook(mission), standing=standing)
        plans = plan_team(problem, starts, planner).best
        return np.vstack([plan.poses(mission)[:, :2] for plan in plans])

    on_the_way = positions()[8]
    detours = positions(StandingRobot("r1", *on_the_way, 0.0))
    assert np.linalg.norm(detours - on_the_way, axis=1).min() >= 1.0


def test_a_robot_that_an_operator_holds_is_planned_round_and_rejoins_at_once():
    trial = run_to(Trial(rovers(faults=[], steps=60)), 6)
    pilot = trial.team.piloted["r1"].pilot
    pilot.hold()
    run_to(trial, 37)
    assert [plan.robot for plan in trial.team.robots["r2"].member._last_draft[1].plans] == [
        "r2",
        "r3",
    ]
    pilot.start(trial.team.now_s)
    run = finish(trial)
    assert run.held_s[38:, 0].sum() < 1.0


@pytest.mark.parametrize("step", [3, 9, 12])
def test_a_dropout_of_a_second_costs_about_a_second(step):
    trial = run_to(Trial(rovers(faults=[], steps=30)), step)
    trial.team.piloted["r1"].is_tracked = False
    run_to(trial, step + 2).team.piloted["r1"].is_tracked = True
    held_s = safety_summary([finish(trial)])["held_seconds"]["r1"]
    assert 0.5 < held_s < 1.5


def test_a_slow_computer_replans_for_a_later_step():
    trial = run_to(Trial(rovers(faults=[], steps=30), live_search_s=0.6), 2)
    trial.team.piloted["r1"].body.pose = (2.0, 8.0, 0.0)
    run = finish(trial)
    assert 0 < run.held_s[:15, 0].sum() < 3.0


def test_a_restarted_robot_does_not_wait_for_the_next_round():
    run = api.run_trial(rovers(faults=[fault("crash", "r1", 1.0, 3.0)], steps=15))
    assert run.held_s[:, 0].sum() < 1.0
    assert np.ptp(run.robot_poses[7:, 0], axis=0).max() > 1


@pytest.mark.parametrize("offset", [-5.0, 0.4, 1.0, 60.0])
def test_a_wrong_clock_changes_nothing(offset):
    faults = [fault("skew", "r2", 0.0) | {"offset": 1}, fault("skew", "r1", 4.2, 6.0)]
    faults[1]["offset"] = offset
    skewed, true = (api.run_trial(rovers(faults=each, steps=30)) for each in (faults, []))
    assert np.allclose(skewed.robot_poses, true.robot_poses, atol=1e-6)


@pytest.mark.parametrize("start", [(5.0, 4.26, 1.4), (5.0, 4.27, 0.0), (-0.02, 5.0, 2.0)])
@pytest.mark.parametrize("motion", ["unicycle", "holonomic"])
def test_a_robot_inside_its_clearance_or_outside_the_arena_plans_its_way_back(start, motion):
    box = {"box": {"center": [5, 5], "size": [4, 1]}}
    scenario = rovers(obstacles=[box], robot_defaults={"motion": motion})
    mission = scenario.mission()
    problem = Problem(mission, prior_outlook(mission), must_continue=True, keeps_margins=True)
    (plan,) = plan_team(problem, {"r1": start}, "bait").best
    positions = plan.poses(mission)[:, :2]
    clearances_m = mission.arena.clearance(positions)
    assert api.is_legal(mission, plan)
    assert clearances_m.min() > min(clearances_m[0], 0.25) - 0.01
    assert clearances_m[6:].min() >= 0.35
    assert mission.arena.contains(positions[6:]).all()


def test_the_closest_approach_may_lie_between_two_samples():
    before, after = np.array([[0, 0, 0], [2, 0.3, 0.4]]), np.array([[2, 0, 0], [0, 0.3, 0.4]])
    assert closest_between(before, after) == pytest.approx(0.5)


def test_the_share_of_steps_under_attack_leaves_out_the_planning_window():
    shares = [
        safety_summary([api.run_trial(rovers(attacker="worst", steps=30, network={"live": live}))])
        for live in (False, True)
    ]
    assert [each["attacked_share"] for each in shares] == pytest.approx([1, 11 / 15])


def test_the_safety_figures_are_saved_and_reach_a_sweeps_tables(tmp_path):
    trial = run_to(Trial(rovers("radius-ignored", steps=45)), 9)
    trial.team.piloted["r1"].is_tracked = False
    run_to(trial, 11).team.piloted["r1"].is_tracked = True
    runs = [finish(trial), api.run_trial(trial.scenario, seed=2)]
    folders = [api.save_run(run, tmp_path / str(run.seed)) for run in runs]
    results = [TrialResult.of(api.load_run(folder), directory=folder) for folder in folders]
    safety, (row,) = safety_summary(runs), compare(results)
    assert safety["safety_stops"] > 0
    assert 0.5 <= safety["closest_approach"] < 2
    assert row.held_seconds == pytest.approx(safety.pop("held_seconds"), abs=1e-3)
    assert {name: getattr(row, name) for name in safety} == safety
    assert {"Closest (m)", "Safety stops", "Longest held"} <= set(comparison_text([row])[0])
    save_tables(results, tmp_path)
    assert pd.read_csv(tmp_path / "trials.csv").safety_stops.sum() == safety["safety_stops"]


def test_check_names_a_separation_below_the_radii():
    (warning,) = advice(rovers("radius-ignored"))
    assert warning.path == ("min_separation",)
    assert "0.3 m is less than the radii of r1 and r2" in warning.message
    assert advice(rovers("radius-ignored", min_separation=0.5)) == []


def test_a_pose_from_late_in_a_step_is_not_taken_for_straying():
    mission = rovers().mission()
    straight_on = mission.robots[0].controls.tolist().index([1.5, 0.0])
    decision = Decision(0, Plan("r1", (2.0, 2.0, 0.0), (straight_on,) * 15), settled=True)
    pose = (2.0 + 1.5 * 1.4, 2.0, 0.0)
    assert is_off_plan(mission, decision, 2, pose, 0.35)
    assert not is_off_plan(mission, decision, 2, pose, 0.35, late_s=0.4)
