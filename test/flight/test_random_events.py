"""Orders and faults in any order, at any phase of a flight."""

import random
from contextlib import suppress

import pytest
from support.flying import Rig, lab

from resilient_planner.flight.autopilot import Request
from resilient_planner.flight.states import RefusedError, State


def act(rig, craft, chance):
    pilot, firmware = craft.pilot, craft.firmware
    event = chance.choice(
        ["start"] * 5
        + ["mend"] * 4
        + ["plan"] * 3
        + ["hold", "land", "stop", "reset", "reset", "blind", "cut", "slow", "deaf", "takeover"]
    )
    with suppress(RefusedError):
        if event == "start":
            pilot.start(rig.now_s)
        elif event == "plan":
            rig.give_plan(craft, [rig.choice(craft, 0.3, chance.choice([1.5, -1.5]))] * 25)
        elif event == "mend":
            mend(craft)
        elif event == "blind":
            craft.tracked = False
        elif event == "cut":
            craft.linked = False
        elif event == "slow":
            craft.service_delay_s = 4.0
        elif event == "deaf":
            craft.ignored = {chance.choice(list(Request))}
        elif event == "takeover":
            firmware.mode = firmware.manual_mode
        else:
            getattr(pilot, {"stop": "emergency_stop"}.get(event, event))()


def mend(craft):
    craft.tracked = craft.linked = True
    craft.ignored, craft.service_delay_s = set(), 0.0


@pytest.mark.parametrize("kind", ["px4", "ardupilot"])
@pytest.mark.parametrize("seed", [*range(10), 48, 95, 97])
def test_no_sequence_of_events_makes_it_lunge_or_leaves_it_unattended(kind, seed):
    rig, chance = Rig(lab((kind, kind)), seed=seed), random.Random(seed)
    rig.crafts.pop()
    craft = rig.crafts[0]
    craft.body.position = 2 + 4j
    pilot, firmware = craft.pilot, craft.firmware
    for _ in range(30):
        act(rig, craft, chance)
        for _ in range(chance.choice([1, 15, 60, 150])):
            rig.tick()
            assert abs(craft.body.velocity) < 1.2
            assert abs(craft.body.climb_m_s) < 1.2 or not firmware.armed
            if pilot.state in (State.IDLE, State.YIELDED):
                assert not pilot.requests
                assert not craft.autopilot.wants_setpoints
            if pilot.state is State.IDLE and firmware.armed:
                assert craft.body.height_m == 0
            if Request.ARM in pilot.requests:
                assert pilot.state is State.ARMING
    mend(craft)
    rig.run(8.0)
    if pilot.state is State.YIELDED:
        firmware.mode = firmware.land_mode
    else:
        pilot.land()
    rig.run_until(lambda: pilot.state in (State.IDLE, State.STOPPED), 30)
    assert not firmware.armed
