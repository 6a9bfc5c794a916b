"""The offboard sequence against simulated firmware that refuses what the real one does."""

from itertools import pairwise

import pytest
from support.flying import Rig, flying, lab

from resilient_planner.flight.autopilot import Request
from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.states import RefusedError, State

both = pytest.mark.parametrize("kind", ["px4", "ardupilot"])


def starting(kind, ignored=(), delay_s=0.0):
    rig = Rig(lab((kind, kind)))
    craft = rig.crafts[0]
    craft.ignored, craft.service_delay_s = set(ignored), delay_s
    rig.boot()
    craft.pilot.start(rig.now_s)
    return rig, craft


def longest_gap_s(craft):
    return max(later - earlier for earlier, later in pairwise(craft.setpoint_times))


@pytest.mark.parametrize(
    ("kind", "requests"),
    [
        ("px4", [Request.CONTROL_MODE, Request.ARM]),
        ("ardupilot", [Request.CONTROL_MODE, Request.ARM, Request.TAKE_OFF]),
    ],
)
def test_take_off_is_vertical_and_in_the_firmwares_order(kind, requests):
    rig, craft = starting(kind)
    while craft.pilot.state is not State.READY:
        rig.tick()
        assert abs(craft.body.position - (1 + 1.5j)) < 0.15
        assert craft.body.climb_m_s < 1.0
    assert craft.requests == requests
    assert craft.body.height_m > 0.89


@both
def test_slow_services_delay_the_start_but_never_the_setpoints(kind):
    rig, craft = starting(kind, delay_s=4.5)
    rig.await_state(craft, "ready", 40)
    assert longest_gap_s(craft) < 0.04


@both
def test_it_never_arms_in_a_mode_that_was_only_asked_for(kind):
    rig, craft = starting(kind, ignored=[Request.CONTROL_MODE])
    rig.await_state(craft, "idle", 20)
    assert Request.ARM not in craft.requests
    assert "did not enter" in craft.pilot.reason


@pytest.mark.parametrize(
    ("kind", "ignored", "reason"),
    [("px4", Request.ARM, "did not arm"), ("ardupilot", Request.TAKE_OFF, "disarmed")],
)
def test_a_refused_step_ends_the_attempt_with_its_reason(kind, ignored, reason):
    rig, craft = starting(kind, ignored=[ignored])
    rig.await_state(craft, "idle", 30)
    assert reason in craft.pilot.reason
    assert not craft.firmware.armed


def test_an_arming_that_takes_effect_after_a_cancellation_is_undone():
    rig, craft = starting("ardupilot", delay_s=4.0)
    rig.run_until(lambda: Request.ARM in craft.requests)
    craft.pilot.land()
    rig.run_until(lambda: craft.firmware.armed)
    craft.service_delay_s = 0.0
    assert rig.run_until(lambda: not craft.firmware.armed) < 2.0
    rig.await_state(craft, "idle")
    assert Request.TAKE_OFF not in craft.requests


@both
def test_it_comes_down_on_setpoints_when_no_service_answers(kind):
    rig, craft = flying(kind)
    craft.ignored = set(Request)
    craft.pilot.land()
    rig.await_state(craft, "idle", 20)
    assert craft.body.height_m == 0
    assert longest_gap_s(craft) < 0.04


@both
def test_an_unheard_emergency_stop_is_repeated_while_the_vehicle_sinks(kind):
    rig, craft = flying(kind)
    craft.ignored = {Request.KILL}
    craft.pilot.emergency_stop()
    rig.run(1.5)
    assert craft.body.height_m < 0.7
    with pytest.raises(RefusedError, match="not confirmed"):
        craft.pilot.reset()
    craft.ignored = set()
    assert rig.run_until(lambda: not craft.firmware.armed) < 0.3


@both
@pytest.mark.parametrize("mode", ["manual_mode", "land_mode"])
def test_it_yields_to_a_person_or_a_failsafe(kind, mode):
    rig, craft = flying(kind)
    craft.firmware.mode = getattr(craft.firmware, mode)
    assert rig.await_state(craft, "yielded") <= 1.1
    craft.requests, craft.setpoint_times = [], []
    for order in (craft.pilot.land, craft.pilot.hold):
        with pytest.raises(RefusedError, match="mode was changed"):
            order()
    craft.pilot.end_mission()
    craft.tracked = False
    rig.run(20.0)
    assert (craft.requests, craft.setpoint_times) == ([], [])


@both
def test_a_start_takes_a_yielded_vehicle_back_without_arming_again(kind):
    rig, craft = flying(kind)
    craft.firmware.mode = craft.firmware.manual_mode
    rig.run(15.0)
    craft.requests = []
    craft.pilot.start(rig.now_s)
    rig.await_state(craft, "ready", 10)
    assert craft.requests == [Request.CONTROL_MODE]


@both
def test_a_person_may_take_over_a_landing(kind):
    rig, craft = flying(kind)
    craft.pilot.land()
    rig.run_until(lambda: craft.firmware.mode == craft.firmware.land_mode)
    craft.firmware.mode = craft.firmware.manual_mode
    rig.run(5.0)
    assert (craft.pilot.state, craft.firmware.mode) == (State.YIELDED, craft.firmware.manual_mode)


def test_a_lost_link_is_not_taken_for_a_disarm():
    rig, craft = flying("ardupilot")
    craft.linked = False
    rig.run(4.0)
    assert (craft.pilot.state, craft.firmware.armed) == (State.LANDING, True)
    assert "link" in craft.pilot.reason
    craft.linked = True
    fastest_m_s = 0.0
    while craft.pilot.state is State.LANDING:
        rig.tick()
        fastest_m_s = max(fastest_m_s, abs(craft.body.velocity), -craft.body.climb_m_s)
    assert (craft.pilot.state, craft.firmware.armed) == (State.IDLE, False)
    assert fastest_m_s < 1.0


@both
def test_a_person_who_took_over_while_the_link_was_down_is_not_overridden(kind):
    rig, craft = flying(kind)
    craft.linked, craft.firmware.mode, craft.requests = False, craft.firmware.manual_mode, []
    rig.run(15.0)
    craft.linked = True
    rig.run(5.0)
    assert (craft.pilot.state, craft.requests) == (State.YIELDED, [])


def test_a_vehicle_armed_by_somebody_else_is_left_alone():
    rig = Rig(lab())
    craft = rig.crafts[0]
    rig.boot()
    assert craft.firmware.arm()
    rig.run(3.0)
    assert (craft.pilot.state, craft.requests, craft.setpoint_times) == (State.YIELDED, [], [])


def test_an_estimate_that_runs_away_means_landing():
    rig, craft = flying("px4")
    craft.feeds_vision = False
    craft.firmware.estimator.receive_vision(Fix(1.0, 9 + 9j, 1.0, 0.0), 0.0)
    place = craft.body.position
    rig.await_state(craft, "landing", 2.0)
    assert "estimate is" in craft.pilot.reason
    rig.await_state(craft, "idle", 15)
    assert abs(craft.body.position - place) < 0.8
