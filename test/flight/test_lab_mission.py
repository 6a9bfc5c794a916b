"""The planner's own plans for `lab`, flown against the stand-ins on a simulated clock."""

import functools
import math

import pytest
from support.flying import Rig

from resilient_planner.api import load_scenario, run_trial
from resilient_planner.flight.drag import DragEstimate

STEPS = 96


@functools.cache
def planned(kind, **robot_keys):
    lab = load_scenario("lab")
    robots = [robot.model_dump() | robot_keys for robot in lab.robots]
    for robot in robots:
        robot["autopilot"]["kind"] = kind
    return run_trial(lab.with_changes(robots=robots), steps=STEPS)


def fly(run, seed=0, prepare=lambda craft: None):
    """Return the rig, and the true distances from the plans."""
    rig, errors_m = Rig(run.scenario, seed=seed), []
    for craft in rig.crafts:
        prepare(craft)
    rig.take_off()
    for planning in run.plannings:
        for craft, plan in zip(rig.crafts, planning.plans, strict=True):
            rig.give_plan(craft, plan.choices, plan.start, planning.step + 2)
    rig.run(1.0)
    for poses in run.robot_poses[: STEPS - 1]:
        for craft, (x, y, _) in zip(rig.crafts, poses, strict=True):
            errors_m.append(abs(craft.body.position - complex(x, y)))
        rig.run(0.5)
    return rig, errors_m


def rms(values):
    return math.hypot(*values) / math.sqrt(len(values))


def holds(rig):
    return sum(craft.states.count("holding") for craft in rig.crafts)


@pytest.mark.parametrize("kind", ["px4", "ardupilot"])
@pytest.mark.parametrize("seed", range(2))
def test_lab_flies_within_15_cm_under_heavy_drag_without_a_hold(kind, seed):
    rig, errors_m = fly(planned(kind), seed)
    assert holds(rig) == 0
    assert max(errors_m) < 0.15
    assert [craft.pilot.monitor.warnings() for craft in rig.crafts] == [[], []]


def test_the_stand_in_punishes_a_pilot_that_ignores_drag(monkeypatch):
    monkeypatch.setattr(DragEstimate, "learn", lambda self, *_: setattr(self, "per_s", 0.0))
    _, errors_m = fly(planned("px4"))
    assert rms(errors_m) > 0.15


def test_a_vehicle_without_drag_is_not_pushed_ahead():
    _, errors_m = fly(planned("px4"), prepare=lambda craft: setattr(craft.body, "drag_per_s", 0))
    assert max(errors_m) < 0.15


def test_a_link_that_sends_one_position_a_second_causes_no_hold():
    rig, _ = fly(planned("px4"), prepare=lambda c: setattr(c.firmware.streams, "is_slow", True))
    assert holds(rig) == 0
    assert rig.crafts[0].pilot.monitor.warnings() == ["the link to the autopilot is slow"]


def test_at_one_altitude_they_pass_close_by_and_keep_apart():
    rig, _ = fly(planned("px4", altitude=1.0))
    assert 0.75 * rig.mission.min_separation_m < rig.closest_m < 0.8
