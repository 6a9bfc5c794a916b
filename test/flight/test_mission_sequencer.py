import pytest

from resilient_planner.flight.mission_sequencer import MissionSequencer, PilotReport, Stage
from resilient_planner.flight.states import ARMED, RefusedError, State


def hear(sequencer, now_s, *states):
    """Report the pilots' states, None for silence, and return the orders that follow."""
    for robot, state in zip(("r1", "r2"), states, strict=True):
        if state:
            sequencer.hear_pilot(robot, PilotReport(State(state), "because"), now_s)
            sequencer.hear_planner(robot, now_s)
    sequencer.update(now_s, now_s)
    orders, sequencer.orders = sequencer.orders, []
    return orders


@pytest.fixture
def sequencer():
    return MissionSequencer(["r1", "r2"], duration_s=100.0, planning_window_s=2.0)


@pytest.fixture
def taking_off(sequencer):
    assert hear(sequencer, 0, "idle", "idle") == []
    sequencer.start(0)
    assert hear(sequencer, 0.1, "idle", "idle") == [("r1", "start"), ("r2", "start")]
    return sequencer


@pytest.fixture
def running(taking_off):
    hear(taking_off, 10, "ready", "ready")
    return taking_off


def test_a_refusal_names_everything_that_is_missing(sequencer):
    sequencer.hear_pilot("r1", PilotReport(State.IDLE, problems=["no pose"]), 10)
    sequencer.hear_planner("r1", 10)
    sequencer.hear_planner("r2", 1)
    with pytest.raises(RefusedError) as refusal:
        sequencer.start(10, ["no camera"])
    assert str(refusal.value).splitlines() == [
        "r1: no pose",
        "r2: its planner is not ready",
        "r2: its pilot is not running",
        "no camera",
    ]
    assert sequencer.orders == []


@pytest.mark.parametrize("state", ["yielded", "stopped", "landing"])
def test_the_teams_start_never_takes_a_vehicle_back(sequencer, state):
    hear(sequencer, 0, "idle", state)
    with pytest.raises(RefusedError, match=f"r2: it is {state}"):
        sequencer.start(0)


def test_the_clock_starts_a_planning_window_after_the_last_is_airborne(taking_off):
    hear(taking_off, 8, "ready", "taking_off")
    assert taking_off.start_s is None
    hear(taking_off, 10, "ready", "ready")
    assert taking_off.start_s >= 10 + 2 + 1


@pytest.mark.parametrize(
    ("state", "time_s", "reason"),
    [
        ("idle", 6, "r2 did not take off: because"),
        (None, 6, "r2's pilot fell silent"),
        ("holding", 80, "in time"),
    ],
)
def test_everyone_lands_if_one_does_not_take_off(taking_off, state, time_s, reason):
    assert ("r1", "land") in hear(taking_off, time_s, "ready", state)
    assert reason in taking_off.reason


def test_the_mission_ends_by_landing_and_repeats_a_lost_order(running):
    assert hear(running, 113, "following", "following") == []
    assert len(hear(running, 115, "following", "following")) == 2
    assert running.start_s is None
    assert hear(running, 116, "landing", "following") == [("r2", "land")]
    with pytest.raises(RefusedError, match="landing"):
        running.start(116)
    hear(running, 125, "idle", "yielded")
    assert (running.stage, running.reason) == (Stage.WAITING, "the mission is over")


def test_the_mission_outlives_a_lost_robot_but_not_the_last(running):
    hear(running, 30, "following", None)
    assert running.stage is Stage.RUNNING
    hear(running, 31, "idle", "stopped")
    assert running.stage is Stage.WAITING


def test_a_second_start_resumes_only_those_that_hold(running):
    hear(running, 20, "holding", "idle")
    running.start(20)
    assert running.orders == [("r1", "start")]


def test_every_autopilot_arms_before_any_robot_moves():
    sequencer = MissionSequencer(["r1", "r2", "rover"], 100.0, 2.0, arming=["r1", "r2"])

    def orders(now_s, **reports):
        for robot in ("r1", "r2", "rover"):
            sequencer.hear_pilot(robot, reports.get(robot, PilotReport(State.IDLE)), now_s)
            sequencer.hear_planner(robot, now_s)
        sequencer.update(now_s, now_s)
        given, sequencer.orders = sequencer.orders, []
        return given

    arming, armed = PilotReport(State.ARMING), PilotReport(State.ARMING, ARMED)
    orders(0)
    sequencer.start(0)
    assert orders(0.1) == [("r1", "arm"), ("r2", "arm")]
    assert orders(8, r1=armed, r2=arming) == []
    assert orders(9, r1=armed, r2=armed) == [(name, "start") for name in ("r1", "r2", "rover")]
    assert orders(10.5, r1=armed, r2=PilotReport(State.TAKING_OFF)) == [("r1", "start")]


def test_the_clock_outlasts_an_operators_order_so_that_pilots_report_the_order(running):
    running.land("landed by the operator", 20)
    hear(running, 20.5, "following", "landing")
    assert running.start_s is not None
    hear(running, 21.5, "landing", "landing")
    assert running.start_s is None


def test_it_follows_a_simulators_mission(sequencer):
    stages = []
    for now_s, start_s, state in [(0, None, "ready"), (1, 5.0, "following"), (9, None, "idle")]:
        hear(sequencer, now_s - 0.1, state, state)
        sequencer.follow(start_s, now_s)
        stages.append(sequencer.stage)
    assert stages == [Stage.WAITING, Stage.RUNNING, Stage.WAITING]
