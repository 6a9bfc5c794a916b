"""The failures that PX4 and ArduCopter showed in their own simulators, against the stand-ins."""

from pathlib import Path

import pytest
from support.flying import Rig, flying, lab

from resilient_planner.flight.autopilot import Request
from resilient_planner.flight.parameters import required_parameters
from resilient_planner.flight.px4_events import arming_complaint
from resilient_planner.flight.states import ARMED, RefusedError, State

both = pytest.mark.parametrize("kind", ["px4", "ardupilot"])


def booted(kind, **parameters):
    rig = Rig(lab((kind, kind)))
    rig.crafts[0].firmware.parameters |= parameters
    rig.boot()
    return rig, rig.crafts[0]


@both
def test_the_preflight_check_gives_the_autopilots_own_reason(kind):
    rig, craft = booted(kind)
    craft.firmware.defect = "Accels not calibrated"
    rig.run(5.0)
    with pytest.raises(RefusedError, match=r"not ready to arm in \w+: Accels not calibrated"):
        craft.pilot.start(rig.now_s)
    craft.firmware.defect = ""
    rig.run(1.5)
    assert craft.pilot.monitor.preflight(rig.now_s) == []


@both
def test_a_refusal_to_arm_is_quoted(kind):
    rig, craft = booted(kind)
    craft.firmware.refuses_arming = True
    craft.pilot.start(rig.now_s)
    rig.await_state(craft, "idle", 30)
    assert "did not arm within 12 s: motor check failed" in craft.pilot.reason


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("px4", "EKF2_BARO_CTRL", 0),
        ("px4", "EKF2_MAG_TYPE", 0),
        ("px4", "EKF2_EVP_NOISE", 0.1),
        ("px4", "COM_RC_OVERRIDE", 1),
        ("px4", "COM_OBL_RC_ACT", 3),
        ("ardupilot", "GPS1_TYPE", 1),
        ("ardupilot", "GPS_TYPE", 1),
        ("ardupilot", "ATC_SLEW_YAW", 6000),
        ("ardupilot", "FS_THR_ENABLE", 1),
    ],
)
def test_an_unsafe_parameter_is_named(kind, name, value):
    rig, craft = booted(kind, **{name: value})
    with pytest.raises(RefusedError, match=f"{name} is {value}, and .*; set it to"):
        craft.pilot.start(rig.now_s)


def test_a_lab_may_keep_a_value_of_its_own():
    robots = [robot.model_dump() for robot in lab().robots]
    robots[0]["autopilot"]["unchecked_parameters"] = ["COM_RCL_EXCEPT"]
    rig = Rig(lab().with_changes(robots=robots))
    for craft in rig.crafts:
        craft.firmware.parameters["COM_RCL_EXCEPT"] = 4
    rig.boot()
    assert [len(craft.pilot.monitor.preflight(rig.now_s)) for craft in rig.crafts] == [0, 1]


@both
def test_an_armed_vehicle_stays_down_until_it_is_started(kind):
    rig, craft = booted(kind)
    craft.pilot.arm(rig.now_s)
    rig.run_until(lambda: craft.pilot.reason == ARMED)
    rig.run(6.0)
    assert (craft.firmware.armed, craft.firmware.reports_on_ground) == (True, True)
    craft.pilot.start(rig.now_s)
    rig.await_state(craft, "ready", 15)


@both
def test_an_armed_vehicle_that_is_never_started_disarms(kind):
    rig, craft = booted(kind)
    craft.pilot.arm(rig.now_s)
    rig.await_state(craft, "idle", 20)
    assert (craft.firmware.armed, "taking_off" in craft.states) == (False, False)


@both
def test_a_missed_landing_ends_with_the_motors_cut_on_the_ground(kind):
    rig, craft = flying(kind)
    craft.firmware.misses_landing = True
    craft.pilot.land()
    rig.run_until(lambda: Request.KILL in craft.requests, 12)
    assert craft.body.height_m == 0
    rig.await_state(craft, "idle", 2)
    assert craft.pilot.reason.endswith("missed the landing, and was disarmed by force")


def test_a_blind_landing_that_is_never_confirmed_raises_the_alarm_and_cuts_nothing():
    rig, craft = flying("px4")
    craft.firmware.parameters["EKF2_BARO_CTRL"], craft.tracked = 0, False
    rig.run_until(lambda: craft.pilot.alarm, 17)
    assert craft.pilot.alarm.startswith("ALARM: the landing is not confirmed")
    rig.run(30.0)
    assert (craft.firmware.armed, Request.KILL in craft.requests) == (True, False)
    assert Request.DISARM in craft.requests
    craft.tracked = True
    rig.await_state(craft, "idle", 7)
    assert craft.pilot.alarm == ""


@both
def test_a_failsafe_landing_is_timed_too(kind):
    rig, craft = flying(kind)
    craft.firmware.misses_landing, craft.requests = True, []
    craft.firmware.lose_radio()
    rig.run_until(lambda: craft.pilot.alarm, 17)
    assert (craft.pilot.state, craft.requests) == (State.YIELDED, [])


@pytest.mark.parametrize(("changes", "stays"), [({}, True), ({"EKF2_MAG_TYPE": 0}, False)])
def test_with_the_exported_parameters_px4_lands_blind_nearly_where_it_was(changes, stays):
    rig, craft = flying("px4")
    craft.firmware.parameters |= changes
    place, craft.tracked = craft.body.position, False
    rig.await_state(craft, "idle", 15)
    assert (abs(craft.body.position - place) < 0.6) == stays


@pytest.mark.parametrize(("changes", "lands"), [({}, True), ({"FS_THR_ENABLE": 1}, False)])
def test_with_the_exported_parameters_ardupilot_lands_without_its_radio(changes, lands):
    rig, craft = flying("ardupilot")
    craft.firmware.parameters |= changes
    craft.firmware.lose_radio()
    rig.run(9.0)
    assert craft.body.height_m == 0 if lands else craft.body.height_m > 4


@both
@pytest.mark.parametrize(("times", "state"), [(2, "following"), (3, "landing")])
def test_a_vehicle_that_strays_from_plan_after_plan_is_landed(kind, times, state):
    rig, craft = flying(kind)
    speeds, turn_rates = rig.mission.robots[0].controls.T
    circling = [int((turn_rates - speeds).argmax())] * rig.mission.horizon
    for _ in range(times):
        aside = craft.body.position + (0.9j if craft.body.position.imag < 3 else -0.9j)
        rig.give_plan(craft, circling, start=(aside.real, aside.imag, 0.0))
        rig.run(1.0)
        rig.give_plan(craft, circling)
        rig.run(1.5)
    assert craft.pilot.state == state
    assert ("cannot keep to its plans" in craft.pilot.reason) == (state == "landing")


@both
def test_a_hold_that_does_not_settle_ends_in_a_landing(kind):
    rig, craft = flying(kind)
    craft.pilot.hold()
    craft.pose_delay_s = 0.22
    rig.await_state(craft, "landing", 10)
    assert "does not settle" in craft.pilot.reason
    assert "s late" in craft.pilot.reason
    rig.await_state(craft, "idle", 15)


def test_a_heading_that_lags_is_reported():
    rig, craft = booted("ardupilot")
    rig.take_off()
    craft.firmware.parameters["ATC_SLEW_YAW"] = 6000
    rig.give_plan(craft, [rig.choice(craft, 0.3, 1.5)] * 25)
    rig.run(4.0)
    assert craft.pilot.monitor.warnings()[0].startswith("its heading is ")


@both
def test_a_pilot_that_is_shut_down_lands_first_and_takes_no_more_orders(kind):
    rig, craft = flying(kind)
    craft.pilot.shut_down()
    for order in (craft.pilot.hold, lambda: craft.pilot.start(rig.now_s)):
        with pytest.raises(RefusedError, match="shutting down"):
            order()
    rig.run_until(lambda: craft.pilot.may_exit, 15)
    assert (craft.body.height_m, craft.firmware.armed) == (0, False)


@both
def test_the_manual_names_every_parameter(kind):
    page = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text()
    assert [p.name for p in required_parameters(kind, 1, 1.0) if f"`{p.name}`" not in page] == []


@pytest.mark.parametrize(
    ("event_id", "modes", "complaint"),
    [
        (13835193, [124, 0, 126, 0], "it has no valid position"),
        (9697819, [126, 208, 126, 0], "its position is unsteady"),
        (13835193, [56, 0, 0, 0], None),
        (3087815, [0, 64, 0, 0], None),
    ],
)
def test_px4s_numbers_are_put_into_words(event_id, modes, complaint):
    """The ids are those that PX4 1.16 sent. The last is for the lack of setpoints."""
    assert arming_complaint(event_id, bytes([*modes, 17])) == complaint
