from statistics import fmean

import pytest
from support.teams import HORIZON, PERIOD_S, WINDOW_S, fault, finish, live_trial, run_to, small_team

from resilient_planner.planning.team_plan import plan_team
from resilient_planner.simulation.trial import Trial, run_trial
from resilient_planner.team.messages import DraftChange, DraftMessage

SECOND_ROUND_OPENS_S = PERIOD_S - WINDOW_S


def central_draft(trial):
    inference = trial.team.inference
    scenario = trial.scenario
    return plan_team(inference.problem(inference.prior, 0), scenario.starts(), scenario.planner)


@pytest.mark.parametrize("planner", ["sequential", "bait", "maxmin"])
@pytest.mark.parametrize(("robots", "attacks"), [(1, 0), (1, 1), (4, 0), (4, 2), (4, 4)])
def test_the_protocol_arrives_at_the_central_plan_within_3n_rounds(planner, robots, attacks):
    trial = Trial(small_team(robots, attacks=attacks, planner=planner, steps=1))
    (planning,) = finish(trial).plannings
    draft = central_draft(trial)
    assert planning.plans == draft.best
    assert set(planning.bait) == set(draft.bait)
    assert 0 < planning.rounds == draft.rounds <= 3 * robots


def test_a_chain_of_links_gives_the_same_plans_for_more_bytes():
    chain = [["r1", "r2"], ["r2", "r3"], ["r3", "r4"]]
    direct, relayed = (run_trial(small_team(**keys)) for keys in ({}, {"links": chain}))
    assert [p.plans for p in relayed.plannings] == [p.plans for p in direct.plannings]
    assert relayed.plannings[0].bytes_sent > 3 * direct.plannings[0].bytes_sent


def test_robots_out_of_range_plan_apart_and_a_relay_joins_them():
    # Neighbours start 10.3 m apart, and r1 and r4 17.5 m.
    apart, joined = (run_trial(small_team(comm_range=m, steps=1)) for m in (5.0, 10.5))
    assert apart.plannings[0].leaders == ("r1", "r2", "r3", "r4")
    assert joined.plannings[0].leaders == ("r1",)
    assert apart.missed_plans == joined.missed_plans == 0


def test_each_group_plans_with_alpha_cut_to_its_size():
    run = finish(live_trial(5, attacks=2, faults=[fault("partition", "r5", 0.5, 6.0)]))
    split, healed = run.plannings[1:]
    assert (split.leaders, len(split.bait), "r5" in split.bait) == (("r1", "r5"), 3, True)
    assert (healed.leaders, len(healed.bait)) == (("r1",), 2)


def test_with_every_message_lost_each_robot_flies_its_solo_plan():
    trial = live_trial(network={"loss": 1.0})
    run = finish(trial)
    problem = trial.team.inference.problem(trial.team.inference.prior, 0)
    solos = [trial.config.planner.offer(problem, *s).plan for s in run.scenario.starts().items()]
    assert list(run.plannings[0].plans) == solos
    assert run.missed_plans == 0


@pytest.mark.parametrize("victim", ["r1", "r3"])
@pytest.mark.parametrize("into_round_s", [0.001, 0.005, 0.015, 0.035, 0.06])
def test_the_rest_finish_a_round_in_which_one_crashes(victim, into_round_s):
    crash = fault("crash", victim, SECOND_ROUND_OPENS_S + into_round_s)
    trial = run_to(live_trial(faults=[crash]), HORIZON)
    decisions = [robot.member.decision for robot in trial.team.working()]
    assert [(d.start_step, d.settled) for d in decisions] == [(HORIZON, True)] * 3
    assert len({d.leader for d in decisions} - {""}) == 1


def test_a_search_longer_than_the_wait_for_a_turn_is_not_skipped():
    scenario = small_team(planner="bait", network={"live": True}, steps=1)
    trial = Trial(scenario, live_search_s=0.4)
    assert trial.config.schedule.turn_wait_s < 0.4
    assert finish(trial).plannings[0].plans == central_draft(trial).best


def test_a_round_cut_short_by_its_deadline_still_leaves_everyone_a_plan():
    trial = Trial(small_team(network={"live": True}), live_search_s=0.7)
    run = finish(trial)
    assert run.missed_plans == 0
    assert run.plannings[0].rounds < central_draft(trial).rounds


def test_a_search_slower_than_the_window_is_counted_as_missed():
    trial = Trial(small_team(2, network={"live": True}, steps=HORIZON), live_search_s=2.5)
    assert finish(trial).plannings[0].missed == ("r1", "r2")
    assert all(robot.member.missed_plans for robot in trial.team.working())


def test_live_robots_never_pause_between_plans():
    poses = finish(live_trial()).robot_poses
    strides = ((poses[1:, :, :2] - poses[:-1, :, :2]) ** 2).sum(axis=2) ** 0.5
    assert strides.min() > 0.4


def test_30_percent_loss_costs_under_5_percent_of_the_worst_case_gain():
    def mean_gain(loss):
        trials = [live_trial(5, {"loss": loss}, attacks=2, seed=seed) for seed in range(4)]
        return fmean(p.worst_case_gain for trial in trials for p in finish(trial).plannings)

    assert mean_gain(0.3) > 0.95 * mean_gain(0.0)


def test_turns_are_sent_as_changes_and_a_robot_that_misses_one_asks_for_the_whole():
    def whole_drafts_sent(missed_turn):
        trial, wholes = live_trial(6, steps=1), []
        # Not the robot whose turn the lost change would announce, which would be skipped.
        robot = trial.team.robots[central_draft(trial).order[4]]
        transmit = trial.team.network.transmit
        receive = robot.receive

        def tap(name, packet, now_s):
            if isinstance(packet.payload, DraftMessage) and not packet.payload.draft.finished:
                wholes.append(packet.payload.draft.turn)
            transmit(name, packet, now_s)

        def lose_one(packet, now_s):
            if not (isinstance(packet.payload, DraftChange) and packet.payload.turn == missed_turn):
                receive(packet, now_s)

        trial.team.network.transmit, robot.receive = tap, lose_one
        assert finish(trial).plannings[0].plans == central_draft(trial).best
        return wholes

    assert whole_drafts_sent(None) == [0]
    assert len(whole_drafts_sent(2)) == 2
