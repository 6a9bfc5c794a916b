"""Planning again when a robot goes silent or comes back, and how long an attack lasts."""

import numpy as np
import pytest
from support.teams import fault, small_team

from resilient_planner.planning.effort import FIXED_EFFORT
from resilient_planner.planning.planners import Sequential
from resilient_planner.simulation.trial import run_trial
from resilient_planner.team.reaction import LossWatch

LONG_PLANS = {"horizon": 25, "steps": 50, "replan_on_loss": True, "planner": "bait"}


def trial(live=False, network=None, **keys):
    keys = LONG_PLANS | {"attacker": "none", "attacks": 2} | keys
    return run_trial(small_team(network={"live": live, **(network or {})}, **keys))


def rounds(run):
    """For each: its step, and how many plans, groups and baits it had."""
    return [(p.step, len(p.plans), len(p.leaders), len(p.bait)) for p in run.plannings]


@pytest.mark.parametrize(("live", "lead_steps"), [(False, 0), (True, 4)])
@pytest.mark.parametrize("victim", ["r1", "r3"], ids=["leader", "follower"])
def test_survivors_of_a_crash_plan_again_for_one_loss_fewer(live, lead_steps, victim):
    run = trial(live, faults=[fault("crash", victim, at=1.05)])
    assert rounds(run) == [(0, 4, 1, 2), (5 + lead_steps, 3, 1, 1), (25, 3, 1, 1)]
    reaction, mission = run.plannings[1], run.scenario.mission()
    for plan in reaction.plans:
        flown = run.robot_poses[reaction.step : 25, int(plan.robot[1]) - 1, :2]
        np.testing.assert_allclose(flown, plan.poses(mission)[: len(flown), :2], atol=0.35)


def test_without_the_key_nobody_reacts():
    run = trial(faults=[fault("crash", "r3", at=1.05)], replan_on_loss=False)
    assert rounds(run) == [(0, 4, 1, 2), (25, 3, 1, 2)]


@pytest.mark.parametrize(("live", "lead_steps"), [(False, 0), (True, 4)])
def test_a_robot_that_is_cut_off_plans_for_itself_and_is_taken_back(live, lead_steps):
    run = trial(live, faults=[fault("partition", "r3", at=0.55, until=6.05)], steps=25)
    assert rounds(run)[1:] == [(4 + lead_steps, 4, 2, 1), (13 + lead_steps, 4, 1, 2)]


@pytest.mark.parametrize(("live", "lead_steps"), [(False, 0), (True, 4)])
@pytest.mark.parametrize("effect", ["remove", "jam"])
def test_the_modelled_attack_is_noticed_by_its_silence(live, lead_steps, effect):
    run = trial(live, attacker="worst", attack_effect=effect)
    noticed = [(3 + lead_steps, 4, 3, 0), (28 + lead_steps, 4, 3, 0)]
    assert rounds(run)[1::2] == noticed
    assert [(p.step, len(p.leaders)) for p in run.plannings[::2]] == [(0, 1), (25, 1)]
    assert run.plannings[1].attacked == run.plannings[0].attacked


def test_a_robot_that_was_briefly_deaf_is_taken_back_though_nobody_missed_it():
    run = trial(True, faults=[fault("deaf", "r3", at=0.55, until=2.3)], steps=25)
    assert rounds(run)[1:] == [(8, 1, 1, 0), (12, 4, 1, 2)]


@pytest.mark.parametrize(("attacks", "far_weight"), [(2, 0.1), (3, 1.0)])
def test_a_robot_alone_keeps_to_its_own_targets_unless_alpha_explains_it(attacks, far_weight):
    weights = []

    class Watched(Sequential):
        def offer(self, problem, robot, start, effort=FIXED_EFFORT):
            if robot == "r1":
                weights.append(problem.outlook.target_weights.tolist())
            return super().offer(problem, robot, start, effort)

    targets = [{"name": "near", "position": [8, 8]}, {"name": "far", "position": [90, 8]}]
    keys = LONG_PLANS | {"arena": {"x": [0, 99], "y": [0, 24]}, "attacker": "none", "steps": 5}
    keys["target_defaults"] = {"static": True, "position_std": 0.1}
    cut_off = [fault("partition", "r1", at=0.05)]
    run_trial(small_team(attacks=attacks, targets=targets, faults=cut_off, **keys), Watched())
    assert weights == [pytest.approx([1, 1]), pytest.approx([1, far_weight])]


def test_slower_heartbeats_delay_the_reaction():
    """So the survivors are not told by the simulator."""
    run = trial(attacker="worst", network={"heartbeat": 0.5}, steps=25)
    assert [planning.step for planning in run.plannings] in ([0, 7], [0, 8])


def test_lost_messages_alone_call_no_round():
    run = trial(True, network={"loss": 0.2, "jitter": 0.02})
    assert [planning.step for planning in run.plannings] == [0, 25]


def test_a_flapping_link_costs_about_one_round_in_each_period():
    flaps = [fault("partition", "r3", at=3.0 * k, until=3.0 * k + 2) for k in range(17)]
    run = trial(faults=flaps, steps=100)
    by_the_group = [p for p in run.plannings if p.step % 25 and "r1" in p.leaders]
    assert 3 <= len(by_the_group) <= 5


def test_a_flapping_robot_does_not_hide_a_crash_and_many_cause_no_storm():
    def calls(silent_at):
        watch, called, team = LossWatch("r0", 25), [], {f"r{number}" for number in range(9)}
        watch.note_round_closed(team)
        for step in range(50):
            watch.note_group("r0", team - {"r0", *silent_at(step)})
            if watch.take_call(step):
                called.append(step)
                watch.note_round_opened(step)
                watch.note_round_closed(watch.group)
        return called

    assert 10 in calls(lambda step: ["r1"] * (step % 2) + ["r2"] * (step >= 10))
    assert len(calls(lambda step: [f"r{1 + step % 8}"])) == 6


@pytest.mark.parametrize(
    ("attack_every", "strikes", "attacked"),
    [
        (None, [0, 5, 10, 15], range(1, 21)),
        (10, [0, 10], range(1, 21)),
        (7, [0, 10], [*range(1, 8), *range(11, 18)]),
        (2, [0, 5, 10, 15], [1, 2, 6, 7, 11, 12, 16, 17]),
    ],
)
def test_an_attack_lasts_for_attack_every_steps(attack_every, strikes, attacked):
    keys = {"attacker": "random", "attack_every": attack_every, "replan_every": 5, "steps": 20}
    run = run_trial(small_team(6, attacks=3, planner="bait", **keys))
    assert np.flatnonzero(run.attacked.any(axis=1)).tolist() == list(attacked)
    victims = {planning.step: planning.attacked for planning in run.plannings}
    assert list(victims) == [0, 5, 10, 15]
    changes = [step for step in victims if victims[step] != victims.get(step - 5)]
    assert changes == strikes
