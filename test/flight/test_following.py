"""Following plans, and the stops that protect a robot while it does."""

import cmath
import math
import random
from itertools import pairwise

import pytest
from support.flying import Rig, field, lab

from resilient_planner.flight.avoidance import Limit, nearest_allowed
from resilient_planner.flight.course import BadPlanError
from resilient_planner.flight.states import State
from resilient_planner.model.plan import Plan


def ideal(robots=({"start": [0, 0, 0]},), **keys):
    rig = Rig(field(robots, **keys), ideal=True)
    rig.tick()
    return rig, *rig.crafts


def straight(rig, craft, speed=1.0):
    return [rig.choice(craft, speed, 0.0)] * rig.mission.horizon


@pytest.mark.parametrize("kind", ["ground", "quadrotor"])
@pytest.mark.parametrize("motion", ["unicycle", "holonomic"])
@pytest.mark.parametrize(("step_s", "ticks"), [(0.5, 5), (0.25, 3), (0.07, 1)])
def test_an_ideal_robot_gets_exactly_its_plans_controls(kind, motion, step_s, ticks):
    rig, craft = ideal([{"start": [1, 2, 3], "kind": kind, "motion": motion}], step=step_s)
    rig.tick_s, rig.epoch_s, rig.ticks = step_s / ticks, rig.now_s, 0
    choices = random.Random(1).choices(range(10), k=25)
    for first, second in rig.give_plan(craft, choices).controls(rig.mission):
        velocity, turn_rate = (first, second) if motion == "unicycle" else (first + 1j * second, 0)
        for _ in range(ticks):
            rig.tick()
            command = craft.pilot.setpoint
            assert abs(command.body_velocity - velocity) < 1e-9
            assert abs(command.turn_rate_rad_s - turn_rate) < 1e-9
            assert command.climb_m_s == 0


def test_the_next_plan_takes_over_at_its_start_in_its_last_revision():
    rig, craft = ideal(replan_every=4)
    rig.give_plan(craft, straight(rig, craft))
    rig.run(1.0)
    rig.give_plan(craft, [rig.choice(craft, 1.0, 3.0)] * 25, start=(2, 0, 0), start_step=4)
    rig.give_plan(craft, straight(rig, craft, 3.0), start=(2, 0, 0), start_step=4)
    rig.run(1.0)
    assert craft.body.position == pytest.approx(2)
    rig.run(1.0)
    assert craft.body.position == pytest.approx(5)


@pytest.mark.parametrize("kind", ["px4", "ardupilot", "ground"])
@pytest.mark.parametrize("seed", range(3))
def test_a_lagging_disturbed_vehicle_stays_within_15_cm_and_its_limits(kind, seed):
    rig = Rig(lab((kind, "px4"), min_separation=0), seed=seed)
    craft = rig.crafts[0]
    rig.take_off()
    plan = rig.wander(craft, seed, start_step=2)
    rig.run(1.0)
    commands = []
    for x, y, _ in plan.poses(rig.mission)[:-1]:
        assert abs(craft.body.position - complex(x, y)) < 0.15
        assert abs(craft.body.height_m - craft.altitude_m) < 0.05
        for _ in range(15):
            rig.tick()
            commands.append(craft.pilot.setpoint.velocity)
    assert max(map(abs, commands)) <= 1.0 + 1e-9
    changes = [
        abs(abs(b) - abs(a)) if kind == "ground" else abs(b - a) for a, b in pairwise(commands)
    ]
    assert max(changes) <= 2.0 * rig.tick_s + 1e-6


@pytest.mark.parametrize("kind", ["ground", "quadrotor"])
def test_feedback_removes_an_offset_without_lunging(kind):
    rig, craft = ideal([{"start": [0, 0, 0], "kind": kind}])
    rig.give_plan(craft, straight(rig, craft), start=(0.35, 0.3, 0.0))
    for _ in range(60):
        rig.tick()
        assert abs(craft.pilot.setpoint.velocity) <= 1.5 + 1e-9
    assert craft.body.position == pytest.approx(6.35 + 0.3j, abs=0.01)


def test_a_robot_far_from_its_plan_stands_still_until_it_has_a_new_one():
    rig, craft = ideal()
    rig.give_plan(craft, straight(rig, craft), start=(2, 0, 0))
    rig.run(5.0)
    assert (craft.body.position, craft.pilot.state) == (0, State.HOLDING)
    assert "m from its plan, and waits for a new one" in craft.pilot.reason
    rig.give_plan(craft, straight(rig, craft))
    rig.run(2.0)
    assert craft.body.position == pytest.approx(2)


def test_a_robot_never_cuts_through_a_wall_to_reach_its_plan():
    wall = {"box": {"center": [0, 0.2], "size": [40, 0.05]}}
    rig, craft = ideal([{"start": [0, 0, 0], "kind": "quadrotor"}], obstacles=[wall])
    rig.give_plan(craft, straight(rig, craft), start=(0, 0.4, 0))
    rig.run(0.2)
    assert (craft.body.position, craft.pilot.reason) == (0, "an obstacle is in the way")
    rig.run(3.0)
    assert craft.body.position == 0


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"robot": "r2"}, "meant for"),
        ({"start": (math.nan, 0, 0)}, "not finite"),
        ({"start": (45, 0, 0)}, "geofence"),
        ({"choices": ()}, "0 steps"),
        ({"choices": (10,) * 25}, "lacks"),
        ({"controls": [9.0, 0.0] * 25}, "differ"),
        ({"controls": []}, "differ"),
        ({"start_step": -1}, "before the mission"),
    ],
)
def test_a_bad_plan_is_refused_and_the_good_one_kept(change, complaint):
    rig, craft = ideal()
    rig.give_plan(craft, straight(rig, craft, 3.0))
    good = {"robot": "r1", "start": (0, 0, 0), "choices": (0,) * 25, "controls": [1.0, 0.0] * 25}
    bad = good | change
    plan = Plan(bad["robot"], bad["start"], bad["choices"])
    with pytest.raises(BadPlanError, match=complaint):
        craft.pilot.course.add(plan, bad["controls"], rig.now_s, bad.get("start_step", 0), True)
    rig.run(1.0)
    assert craft.body.position == pytest.approx(3)


@pytest.mark.parametrize("motion", ["unicycle", "holonomic"])
@pytest.mark.parametrize("aside_m", [0.0, 0.3, -0.3])
def test_robots_on_a_collision_course_slide_past_and_rejoin(motion, aside_m):
    starts = ([0, 0, 0], [8, aside_m, math.pi])
    rig, *crafts = ideal([{"start": at, "motion": motion} for at in starts], min_separation=0.6)
    for craft in crafts:
        rig.give_plan(craft, straight(rig, craft))
    rig.run(11.0)
    assert rig.closest_m >= 0.45
    assert [craft.body.position for craft in crafts] == pytest.approx(
        [11, -3 + aside_m * 1j], abs=0.05
    )


@pytest.mark.parametrize("separation_m", [0, 0.5])
def test_robots_never_touch_whatever_min_separation_says(separation_m):
    robots = [{"start": at, "radius": 0.4} for at in ([0, 0, 0], [10, 0, math.pi])]
    rig, *crafts = ideal(robots, min_separation=separation_m)
    for craft in crafts:
        rig.give_plan(craft, straight(rig, craft, 3.0))
    rig.run(5.0)
    assert 0.8 <= rig.closest_m < 1.2


def test_giving_way_never_takes_a_robot_into_a_wall():
    walls = [{"box": {"center": [5, y], "size": [20, 0.2]}} for y in (-0.5, 0.5)]
    robots = [{"start": [x, 0, 0], "radius": 0.25, "motion": "holonomic"} for x in (0, 3)]
    rig, craft, _ = ideal(robots, obstacles=walls)
    rig.give_plan(craft, straight(rig, craft))
    for _ in range(60):
        rig.tick()
        assert abs(craft.body.position.imag) <= 0.15 + 1e-9
    assert (rig.closest_m >= 0.5, craft.pilot.state) == (True, State.HOLDING)


def test_the_allowed_velocity_is_the_nearest_that_keeps_every_limit():
    chance = random.Random(0)
    grid = [complex(x, y) / 10 for x in range(-20, 21) for y in range(-20, 21)]
    for _ in range(30):
        limits = [Limit(cmath.rect(1, chance.uniform(0, 7)), chance.random(), "") for _ in range(3)]
        wanted = cmath.rect(2, chance.uniform(0, 7))
        found = nearest_allowed(wanted, limits)
        assert max(limit.excess(found) for limit in limits) < 1e-6
        allowed = [v for v in grid if all(limit.excess(v) <= 0 for limit in limits)]
        assert abs(found - wanted) <= min(abs(v - wanted) for v in allowed) + 1e-9


def test_real_quadrotors_at_one_altitude_pass_each_other():
    scenario = lab().with_changes(
        robots=[
            robot.model_dump() | {"altitude": 1.0, "start": [1, y, heading]}
            for robot, y, heading in zip(lab().robots, (2, 6), (1.571, -1.571), strict=True)
        ]
    )
    rig = Rig(scenario)
    rig.take_off()
    for craft in rig.crafts:
        rig.give_plan(craft, straight(rig, craft, 0.3))
    rig.run(12.0)
    assert 0.4 < rig.closest_m < 0.8
    assert rig.crafts[0].body.position.imag > rig.crafts[1].body.position.imag + 2


@pytest.mark.parametrize(
    "second",
    [{"start": [10, 1.0, math.pi]}, {"start": [10, 0, math.pi], "kind": "quadrotor"}],
    ids=["beside", "above"],
)
def test_passing_at_exactly_min_separation_stops_nobody(second):
    rig, *crafts = ideal([{"start": [0, 0, 0]}, second], min_separation=1.0)
    for craft in crafts:
        rig.give_plan(craft, straight(rig, craft, 3.0))
    rig.run(4.0)
    assert all("holding" not in craft.states for craft in crafts)
    assert rig.closest_m < 1.05
