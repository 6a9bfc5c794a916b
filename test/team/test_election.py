import pytest
from support.teams import fault, leaders, live_trial, run_to


def test_the_first_name_leads_a_new_team():
    assert set(leaders(run_to(live_trial(), 0)).values()) == {"r1"}


def test_a_new_leader_is_in_place_within_two_seconds_of_a_crash():
    trial = run_to(live_trial(faults=[fault("crash", "r1", 1.0)]), 6)
    assert leaders(trial) == dict.fromkeys(["r2", "r3", "r4"], "r2")


def test_the_last_survivor_leads_itself():
    trial = run_to(live_trial(faults=[fault("crash", "r1 r2 r3", 1.0)]), 6)
    assert leaders(trial) == {"r4": "r4"}


@pytest.mark.parametrize("kind", ["crash", "freeze", "partition"])
def test_a_former_leader_returns_as_a_follower(kind):
    trial = run_to(live_trial(faults=[fault(kind, "r1", 1.0, 6.2)]), 8)
    while trial.step < 20:
        trial.advance()
        assert [leaders(trial)[name] for name in ("r2", "r3", "r4")] == ["r2"] * 3
    assert leaders(trial)["r1"] == "r2"


def test_a_late_joiner_with_the_first_name_does_not_take_over():
    trial = run_to(live_trial(faults=[fault("crash", "r1", 0.0, 4.0)]), 14)
    assert leaders(trial) == dict.fromkeys(["r1", "r2", "r3", "r4"], "r2")


def test_each_side_of_a_partition_elects_and_the_larger_keeps_its_leader():
    trial = run_to(live_trial(5, faults=[fault("partition", "r1 r2", 1.0, 8.0)]), 10)
    assert leaders(trial) == {"r1": "r1", "r2": "r1", "r3": "r3", "r4": "r3", "r5": "r3"}
    assert set(leaders(run_to(trial, 18)).values()) == {"r3"}


def test_a_lossy_but_healthy_group_keeps_its_leader():
    trial = run_to(live_trial(network={"loss": 0.3}, steps=60), 0)
    first = leaders(trial)
    while not trial.finished:
        trial.advance()
        # Seven heartbeats lost in a row can leave one follower without a leader for a moment.
        following = list(leaders(trial).values())
        assert following.count(first["r1"]) >= 3
        assert set(following) <= {first["r1"], ""}
    assert len(set(first.values())) == 1


@pytest.mark.parametrize("kind", ["deaf", "mute"])
@pytest.mark.parametrize("at", [0.0, 1.0])
def test_a_leader_whose_links_work_one_way_leads_only_itself(kind, at):
    trial = run_to(live_trial(faults=[fault(kind, "r1", at)]), 12)
    assert leaders(trial) == {"r1": "r1", "r2": "r2", "r3": "r2", "r4": "r2"}
    assert trial.team.robots["r2"].coordinator.election.peers == ["r3", "r4"]
    decisions = [robot.member.decision for robot in run_to(trial, 20).team.working()]
    assert [(d.leader, d.settled) for d in decisions] == [("r1", True)] + [("r2", True)] * 3


@pytest.mark.parametrize("kind", ["deaf", "mute", "partition"])
def test_a_flaky_member_never_unseats_the_leader_of_the_others(kind):
    flaps = [fault(kind, "r1", at, at + 1.9) for at in (6.0, 8.3, 10.4, 13.0, 15.1)]
    trial = run_to(live_trial(3, steps=40, faults=[fault("crash", "r1", 0.0, 3.0), *flaps]), 5)
    while not trial.finished:
        trial.advance()
        assert [leaders(trial)[name] for name in ("r2", "r3")] == ["r2", "r2"]
