"""Operators' orders, time-outs and the geofence, for every kind of vehicle."""

import math
from dataclasses import replace

import pytest
from support.flying import Rig, field, flying, lab

from resilient_planner.flight.kinematics import Fix
from resilient_planner.flight.states import RefusedError, State

every_vehicle = pytest.mark.parametrize("kind", ["px4", "ardupilot", "ground", "simulated"])


def is_down(craft):
    return craft.body.height_m < 0.03 and not (craft.firmware and craft.firmware.armed)


@pytest.mark.parametrize("kind", ["px4", "ardupilot", "ground"])
def test_nothing_moves_or_arms_before_the_start_even_with_a_plan(kind):
    rig = Rig(lab((kind, "px4")))
    craft = rig.crafts[0]
    rig.wander(craft)
    rig.run(5.0)
    assert craft.states == ["idle"]
    assert (craft.body.position, craft.requests, craft.setpoint_times) == (1 + 1.5j, [], [])


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda craft: setattr(craft, "tracked", False), "pose is stale"),
        (lambda craft: setattr(craft, "linked", False), "no link"),
        (lambda craft: setattr(craft, "feeds_vision", False), "no position estimate"),
        (lambda craft: setattr(craft.body, "position", 9 + 1j), "outside the geofence"),
        (lambda craft: setattr(craft.body, "position", 3 + 6.2j), "r2 is within 0.6 m"),
    ],
)
def test_the_preflight_check_names_what_is_wrong(spoil, problem):
    rig = Rig(lab())
    craft = rig.crafts[0]
    rig.boot()
    assert craft.pilot.monitor.preflight(rig.now_s) == []
    spoil(craft)
    rig.run(8.0)
    with pytest.raises(RefusedError, match=problem):
        craft.pilot.start(rig.now_s)
    rig.run(3.0)
    assert craft.requests == []


@pytest.mark.parametrize(
    ("error", "problem"),
    [
        ({"position": 1.5 + 1.5j}, "estimate is 0.50 m"),
        ({"yaw_rad": 0.0}, "90°"),
        ({"height_m": 1.5}, "check mocap's up"),
        ({"time_s": 1e6}, "in the future"),
    ],
)
def test_frames_and_clocks_that_disagree_prevent_a_start(error, problem):
    rig = Rig(lab())
    craft = rig.crafts[0]
    rig.boot()
    craft.pilot.monitor.observe(replace(craft.fix(rig.now_s), **error), rig.now_s)
    with pytest.raises(RefusedError, match=problem):
        craft.pilot.start(rig.now_s)


@every_vehicle
def test_a_stale_pose_means_hold_then_land(kind):
    rig, craft = flying(kind)
    craft.tracked = False
    assert rig.await_state(craft, "holding") <= 0.41
    if craft.firmware is None:
        assert craft.pilot.setpoint.velocity == craft.pilot.setpoint.turn_rate_rad_s == 0
    rig.run(1.0)
    assert craft.body.height_m == pytest.approx(craft.altitude_m, abs=0.1)
    rig.run_until(lambda: craft.pilot.state is State.IDLE, 15)
    assert is_down(craft)
    assert craft.pilot.reason == "its pose is stale"


@every_vehicle
def test_a_short_dropout_is_ridden_out(kind):
    rig, craft = flying(kind)
    craft.tracked = False
    rig.run(0.5)
    craft.tracked = True
    rig.run(4.0)
    assert craft.states[-3:] == ["following", "holding", "following"]
    assert craft.pilot.path_error_m < 0.15


def test_a_pose_that_is_not_finite_counts_as_none():
    rig, craft = flying("ground")
    craft.tracked = False
    for _ in range(13):
        craft.pilot.monitor.observe(Fix(rig.now_s, complex(math.nan, 0)), rig.now_s)
        rig.tick()
    assert (craft.pilot.state, craft.pilot.setpoint.velocity) == (State.HOLDING, 0)


@every_vehicle
def test_an_expired_plan_means_hold_then_land(kind):
    rig, craft = flying(kind)
    rig.await_state(craft, "holding")
    assert craft.pilot.reason == "the plan has expired"
    if kind == "ground":
        assert craft.pilot.setpoint.velocity == 0
    place = craft.body.position
    assert rig.run_until(lambda: craft.pilot.state is not State.HOLDING) == pytest.approx(
        10, abs=0.2
    )
    assert abs(craft.body.position - place) < 0.25
    rig.await_state(craft, "idle")
    assert is_down(craft)


@every_vehicle
def test_leaving_the_geofence_means_landing(kind):
    rig, craft = flying(kind)
    craft.body.position = -0.4 + 2j
    rig.await_state(craft, "idle", 15)
    assert is_down(craft)
    assert craft.pilot.reason == "it left the geofence"


def test_the_ceiling_is_part_of_the_geofence():
    rig, craft = flying("px4")
    craft.body.height_m = 2.6
    rig.tick()
    assert (craft.pilot.state, craft.pilot.reason) == (State.LANDING, "it left the geofence")


@every_vehicle
def test_hold_lasts_until_the_next_start(kind):
    rig, craft = flying(kind)
    craft.pilot.hold()
    rig.run(3.0)
    place = craft.body.position
    rig.run(30.0)
    assert craft.pilot.state is State.HOLDING
    assert abs(craft.body.position - place) < 0.2
    craft.pilot.start(rig.now_s)
    rig.wander(craft)
    rig.run(2.0)
    assert craft.pilot.state is State.FOLLOWING


@every_vehicle
def test_after_landing_it_stays_down_and_can_fly_again(kind):
    rig, craft = flying(kind)
    craft.pilot.land()
    rig.await_state(craft, "idle", 15)
    rig.wander(craft)
    rig.run(15.0)
    assert is_down(craft)
    assert craft.pilot.state is State.IDLE
    craft.pilot.start(rig.now_s)
    rig.await_state(craft, "ready", 15)
    assert craft.body.height_m == pytest.approx(craft.altitude_m, abs=0.11)


def test_hold_interrupts_a_landing():
    rig, craft = flying("px4")
    craft.pilot.land()
    rig.run(0.5)
    craft.pilot.hold()
    rig.run(10.0)
    assert craft.pilot.state is State.HOLDING
    assert craft.body.height_m > 0.6


@every_vehicle
def test_an_emergency_stop_acts_at_once_and_latches(kind):
    rig, craft = flying(kind)
    craft.pilot.emergency_stop()
    rig.tick()
    if craft.firmware:
        assert not craft.firmware.armed
    else:
        assert craft.pilot.setpoint.velocity == craft.pilot.setpoint.climb_m_s == 0
    rig.run(3.0)
    craft.pilot.hold()
    craft.pilot.land()
    with pytest.raises(RefusedError, match="reset"):
        craft.pilot.start(rig.now_s)
    craft.pilot.reset()
    rig.run(3.0)
    assert craft.states[-2:] == ["stopped", "idle"]


@every_vehicle
def test_it_lands_at_the_last_step_without_being_told(kind):
    rig, craft = flying(kind, last_step=10)
    assert rig.run_until(lambda: craft.pilot.state is not State.FOLLOWING) == pytest.approx(
        3, abs=0.2
    )
    rig.run(15.0)
    assert (craft.pilot.state, craft.pilot.reason) == (State.IDLE, "the mission is over")


def test_plans_do_not_outlive_their_mission():
    rig, craft = flying("ground")
    craft.pilot.end_mission()
    assert craft.pilot.state is State.IDLE
    craft.pilot.start(rig.now_s)
    rig.run(1.0)
    assert craft.pilot.state is State.READY


def test_a_quadrotor_that_never_gets_a_plan_lands():
    rig = Rig(lab())
    rig.take_off()
    rig.await_state(rig.crafts[0], "idle", 120)
    assert rig.crafts[0].pilot.reason == "no plan came"


@pytest.mark.parametrize("seed", range(6))
def test_stacked_quadrotors_land_apart_and_off_the_target(seed):
    rig = Rig(lab(), seed=seed)
    rig.take_off()
    rig.gather_at(2 + 2.3j)
    for craft in rig.crafts:
        craft.pilot.surroundings.observe("t1", Fix(0.0, 2.1 + 2.3j), 0.0, is_robot=False)
        craft.pilot.land()
    for craft in rig.crafts:
        rig.await_state(craft, "idle", 25)
        assert abs(craft.body.position - (2.1 + 2.3j)) > 0.5
    assert rig.closest_m > 0.5


def test_a_dropout_pauses_a_landing_rather_than_dropping_it_on_another_robot():
    rig = Rig(lab())
    rig.take_off()
    rig.gather_at(2 + 4j)
    upper = rig.crafts[1]
    upper.pilot.land()
    upper.tracked = False
    rig.run(0.8)
    upper.tracked = True
    rig.await_state(upper, "idle", 25)
    assert rig.closest_m > 0.5


def test_a_take_off_waits_for_the_air_above_to_clear():
    rig = Rig(lab())
    high = rig.crafts[1]
    rig.boot()
    high.pilot.start(rig.now_s)
    rig.run_until(lambda: high.body.height_m > 0.3)
    high.pilot.surroundings.observe("visitor", Fix(0.0, high.body.position, 1.6), 0.0)
    rig.run(5.0)
    assert high.body.height_m < 0.9
    assert high.pilot.reason == "waiting for visitor to move away"


def test_a_simulated_quadrotor_that_landed_for_lack_of_plans_rejoins():
    rig, craft = flying("simulated")
    rig.await_state(craft, "idle")
    craft.body.position = 2 + 4j
    rig.wander(craft)
    rig.run(12.0)
    rig.wander(craft)
    rig.run(2.0)
    assert (craft.pilot.state, round(craft.body.height_m, 2)) == (State.FOLLOWING, 1.0)


def test_a_simulation_reset_forgets_plans_but_not_an_emergency_stop():
    rig = Rig(field([{"start": [0, 0, 0]}, {"start": [0, 9, 0]}]), ideal=True)
    for craft in rig.crafts:
        rig.give_plan(craft, [0] * 25)
    rig.run(1.0)
    rig.crafts[1].pilot.emergency_stop()
    rig.epoch_s -= 50
    for craft in rig.crafts:
        craft.pilot.restart_simulation()
    rig.run(51.0)
    assert [craft.pilot.state for craft in rig.crafts] == [State.READY, State.STOPPED]
    assert rig.crafts[0].body.position == pytest.approx(1)


@pytest.mark.parametrize("jump_s", [-3600.0, 3600.0])
def test_a_step_of_the_wall_clock_ends_in_a_landing_not_a_lunge(jump_s):
    rig, craft = flying("px4")
    place = craft.body.position
    rig.epoch_s += jump_s
    rig.run(25.0)
    assert is_down(craft)
    assert abs(craft.body.position - place) < 0.4


@pytest.mark.parametrize("kind", ["px4", "ground"])
@pytest.mark.parametrize("step_s", [-60.0, -0.4, 0.4, 5.0])
def test_a_step_in_the_poses_stamps_is_reported_and_stops_nothing(kind, step_s):
    rig, craft = flying(kind)
    observe = craft.pilot.monitor.observe
    craft.pilot.monitor.observe = lambda fix, now_s: observe(
        replace(fix, time_s=fix.time_s + step_s), now_s
    )
    rig.run(4.0)
    assert "holding" not in craft.states
    assert f"stamped {abs(step_s):.1f} s in the" in craft.pilot.monitor.warnings()[0]


def test_an_autopilot_is_not_started_from_a_computer_with_a_wrong_clock():
    rig = Rig(lab(("px4", "ground")))
    rig.boot()
    for craft in rig.crafts:
        craft.pilot.monitor.clock_offset_s = -1.0
    text = "its computer's clock is 1.0 s behind the base's"
    assert [craft.pilot.monitor.preflight(rig.now_s) for craft in rig.crafts] == [[text], []]
    assert rig.crafts[1].pilot.monitor.warnings() == [text]
