"""Teams whose turns do not fit their window one after another."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from support.planning import random_problem
from support.teams import finish, live_trial, run_to

from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.neighbourhood import audit
from resilient_planner.planning.planners import Bait, MaxMin
from resilient_planner.planning.separation import count_conflicts
from resilient_planner.planning.team_plan import plan_team
from resilient_planner.planning.waves import in_waves, influence_m
from resilient_planner.scenario.advice import advice
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.trial import Trial
from resilient_planner.team import simultaneous_turns
from resilient_planner.team.election import Election
from resilient_planner.team.messages import DraftMessage, Envelope, Heartbeat, Move, Verdict
from resilient_planner.team.validation import is_well_formed


def row_of(robots, spacing_m=6.0, network=None, **keys):
    """Robots in a row, with a target between every other pair."""
    document = {
        "version": 1,
        "step": 0.5,
        "horizon": 10,
        "robot_defaults": {
            "controls": {"speeds": [1.0, 3.0], "turn_rates": [0.0, 1.0, -1.0, 3.0, -3.0]},
            "sensor": {"range": 8.0, "fov_deg": 94.0},
        },
        "arena": {"x": [0, spacing_m * robots + 8], "y": [0, 20]},
        "robots": [{"name": f"r{i}", "start": [4 + spacing_m * i, 4, 1.5]} for i in range(robots)],
        "targets": [
            {"name": f"t{i}", "position": [4 + spacing_m * (i + 0.5), 13]}
            for i in range(0, robots, 2)
        ],
        "attacks": 2,
        "attacker": "none",
        "min_separation": 1.0,
        "steps": 1,
        "network": {"live": True, "search_time": 0.11, **(network or {})},
    }
    return Scenario.model_validate(document | keys)


def first_round(scenario, planner=None):
    """The working robots' decisions, the conflicts between them, and all that was sent."""
    trial = Trial(scenario, planner=planner)
    sent, transmit = [], trial.team.network.transmit

    def tap(robot, packet, now_s):
        sent.append((robot, packet))
        transmit(robot, packet, now_s)

    trial.team.network.transmit = tap
    decisions = [robot.member.decision for robot in run_to(trial, 0).team.working()]
    plans = [decision.plan for decision in decisions]
    mission = trial.config.mission
    return decisions, sum(count_conflicts(mission, p, plans[:i]) for i, p in enumerate(plans)), sent


class OwnTurns(Bait):
    def take_turn(self, problem, draft):
        return super().take_turn(problem, draft)


@pytest.mark.parametrize("planner", [MaxMin(), OwnTurns()])
def test_every_robot_has_its_turn_and_no_plans_conflict(planner):
    decisions, conflicts, sent = first_round(row_of(20), planner)
    assert any(isinstance(packet.payload, Move) for _, packet in sent)
    assert [(d.settled, d.unfinished) for d in decisions] == [(True, False)] * 20
    assert conflicts == 0
    assert max(d.rounds for d in decisions) < 20


def test_conflicts_are_settled_when_neighbours_share_a_wave(monkeypatch):
    scenario = row_of(8, 3.0, {"search_time": 0.3}, planner="sequential")
    assert first_round(scenario)[1] == 0
    monkeypatch.setattr(simultaneous_turns, "_MOST_SETTLING_TURNS", 0)
    assert first_round(scenario)[1] > 0


@pytest.mark.parametrize("victim", ["r0", "r7"])
def test_a_robot_that_dies_in_the_round_holds_up_nobody(victim):
    scenario = row_of(14)
    trial = Trial(scenario)
    trial.advance()
    trial.team.run_until(0.3)
    trial.team.robots[victim].set_health(True, False, trial.step, 0.3)
    trial.team.run_until(trial.config.schedule.window_s)
    decisions = [robot.member.decision for robot in trial.team.working()]
    assert {(d.start_step, d.settled, d.unfinished) for d in decisions} == {(0, True, False)}


def test_waves_follow_the_crowding_and_not_the_size():
    def waves_of(robots, spacing_m):
        scenario = row_of(robots, spacing_m)
        mission, plan = scenario.mission(), first_offer.plan
        offers = [
            replace(first_offer, plan=replace(plan, robot=name, start=start))
            for name, start in scenario.starts().items()
        ]
        draft, waves = in_waves(mission, MaxMin().announce(mission, offers), 40)
        starts = scenario.starts()
        for wave in set(waves):
            xs = sorted(starts[r][0] for r, w in zip(draft.order, waves, strict=True) if w == wave)
            assert all(b - a >= influence_m(mission) for a, b in pairwise(xs))
        return len(set(waves[: draft.refine_from]))

    problem, starts = random_problem(0, 1, 1)
    first_offer = MaxMin().offer(problem, *next(iter(starts.items())))
    assert waves_of(20, 6.0) == waves_of(200, 6.0) > waves_of(200, 20.0) > waves_of(200, 40.0) == 1


def test_the_audit_keeps_only_refinements_that_gain_and_do_not_conflict():
    problem, starts = random_problem(1, 5, 6, attacks=2)
    opening, refined = (plan_team(problem, starts, name).best for name in ("bait", "maxmin"))
    assert worst_attack(problem, refined, 2).gain > worst_attack(problem, opening, 2).gain
    by_name = {plan.robot: plan for plan in refined}
    assert audit(problem, opening, by_name, 2) == [p.robot for p in refined if p not in opening]
    assert audit(problem, refined, {plan.robot: plan for plan in opening}, 2) == []
    crowded = replace(problem, mission=replace(problem.mission, min_separation_m=100.0))
    assert audit(crowded, opening, by_name, 2) == []


def test_bait_is_algorithm_1_for_as_long_as_its_turns_fit():
    scenario = row_of(8, network={"search_time": 0.28}, planner="bait", min_separation=0.0)
    inference = Trial(scenario).team.inference
    central = plan_team(inference.problem(inference.prior, 0), scenario.starts(), "bait")
    assert tuple(decision.plan for decision in first_round(scenario)[0]) == central.best


def test_robots_that_get_no_turn_say_so():
    decisions = first_round(row_of(3, network={"search_time": 1.2}))[0]
    assert [decision.unfinished for decision in decisions] == [True] * 3


def test_a_message_is_relayed_only_through_its_senders_neighbourhood():
    scenario = row_of(12, 10.0, {"relay_range": 35}, comm_range=12)
    decisions, conflicts, sent = first_round(scenario)
    starts = scenario.starts()
    distances_m = [math.dist(starts[via][:2], starts[p.envelope.sender][:2]) for via, p in sent]
    assert max(distances_m) == 30
    assert len({decision.leader for decision in decisions}) > 1
    assert (conflicts, any(decision.unfinished for decision in decisions)) == (0, False)


def test_check_warns_of_a_window_that_no_order_of_turns_fits():
    def warnings(*arguments):
        return [mistake.message for mistake in advice(row_of(*arguments))]

    assert warnings(40, 6.0) == []
    assert "has room for 3 turns" in warnings(8, 6.0, {"search_time": 0.45})[0]
    assert "before a robot has planned alone" in warnings(3, 6.0, {"search_time": 3})[0]
    assert warnings(3, 6.0, {"relay_range": 9}) == ["does nothing without comm_range"]


def test_malformed_moves_waves_and_verdicts_are_dropped():
    scenario = row_of(8, network={"search_time": 0.35})
    mission, payloads = scenario.mission(), [p.payload for _, p in first_round(scenario)[2]]
    move = next(each for each in payloads if isinstance(each, Move))
    announcement = next(each for each in payloads if isinstance(each, DraftMessage))
    sender, plan = move.flown.robot, move.flown
    assert is_well_formed(mission, sender, move)
    assert is_well_formed(mission, sender, announcement)
    spoilt = [
        replace(move, working=replace(plan, choices=(99,) * len(plan.choices))),
        replace(move, working=replace(plan, start=(1.0, 1.0, 0.0))),
        replace(move, flown=replace(plan, robot="r1" if sender == "r0" else "r0")),
        replace(move, turns=move.version + 1),
        replace(announcement, waves=announcement.waves[1:]),
        replace(announcement, waves=(5, *announcement.waves[1:])),
        Verdict(0, 0, (1,) * 9),
    ]
    assert [is_well_formed(mission, sender, each) for each in spoilt] == [False] * len(spoilt)


def test_a_heartbeat_in_a_team_of_a_thousand_stays_small_and_says_who_is_heard():
    names, schedule = [f"r{i}" for i in range(1000)], live_trial().config.schedule
    first, second, unheard = (Election(name, names, schedule, 0.0) for name in names[:3])
    for name in names[1:2] + names[3:]:
        first.hear(Envelope(0, "", name, 0, 0, name, (0, 0)), Heartbeat("", 1), 0.0)
    heartbeat = replace(first.heartbeat(), leader="r0")
    assert len(heartbeat.hears) < 16
    for election in second, unheard:
        election.hear(Envelope(0, "", "r0", 0, 0, "r0", (0, 0)), heartbeat, 0.0)
        election.update(0.0)
    assert (second.leader, unheard.leader) == ("r0", "")


def test_a_team_that_fills_its_window_gains_more_and_still_settles():
    def outcome(**network):
        trial = live_trial(5, {"search_time": 0.02, **network}, attacks=2, steps=1)
        planning = finish(trial).plannings[0]
        assert all(robot.member.decision.settled for robot in trial.team.working())
        return planning.rounds, planning.worst_case_gain

    (usual_rounds, usual_gain), (rounds, gain) = outcome(), outcome(effort="window")
    assert usual_rounds <= 15 < 70 < rounds < 100
    assert gain > usual_gain
