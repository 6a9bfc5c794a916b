"""A dry run proves something only if the stand-ins refuse what the real autopilots refuse."""

import random

import pytest

from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.stand_ins import streams
from resilient_planner.stand_ins.airframe import Airframe
from resilient_planner.stand_ins.firmware import ArduPilot, Px4

ALOFT = Setpoint(0j, 1.0, 0.0)


class Bench:
    def __init__(self, kind, **parameters):
        self.frame = Airframe((0.0, 0.0, 0.0), random.Random(0))
        self.firmware = kind(self.frame, random.Random(0), parameters)
        self._now_s = 1.0

    def run(self, duration_s, setpoint=None, vision=True):
        for _ in range(round(duration_s / 0.02)):
            self._now_s += 0.02
            if vision:
                fix = Fix(self._now_s, self.frame.position, self.frame.height_m, self.frame.yaw_rad)
                self.firmware.estimator.receive_vision(fix, 0.0)
            if setpoint:
                self.firmware.receive_setpoint(setpoint)
            self.firmware.advance(0.02)


@pytest.mark.parametrize(("primed_s", "mode"), [(0, "POSCTL"), (0.8, "POSCTL"), (1.2, "OFFBOARD")])
def test_px4_enters_offboard_only_after_a_seconds_stream(primed_s, mode):
    bench = Bench(Px4)
    bench.run(1.0)
    bench.run(primed_s, ALOFT)
    bench.firmware.set_mode("OFFBOARD")
    assert bench.firmware.mode == mode


def test_px4_lands_after_a_seconds_silence_and_disarms_in_the_air_only_by_force():
    bench = Bench(Px4)
    bench.run(1.2, ALOFT)
    bench.firmware.set_mode("OFFBOARD")
    assert bench.firmware.arm()
    bench.run(7.0, ALOFT)
    bench.run(0.9)
    assert bench.firmware.mode == "OFFBOARD"
    bench.run(0.2)
    assert bench.firmware.mode == "AUTO.LAND"
    assert not bench.firmware.disarm()
    assert bench.firmware.disarm(force=True)


def test_vision_with_a_repeated_stamp_does_not_allow_arming():
    bench = Bench(Px4)
    for _ in range(20):
        bench.firmware.estimator.receive_vision(Fix(5.0, 0j), 0.0)
        bench.run(0.02, vision=False)
    assert not bench.firmware.arm()


def test_ardupilot_needs_an_origin_and_an_undisturbed_take_off_command():
    bench = Bench(ArduPilot, GPS1_TYPE=0)
    bench.run(1.0)
    assert not bench.firmware.arm()
    bench.firmware.has_origin = True
    bench.firmware.set_mode("GUIDED")
    assert bench.firmware.arm()
    assert bench.firmware.take_off(1.0)
    bench.run(3.0, ALOFT)
    assert bench.frame.height_m == 0
    assert bench.firmware.take_off(1.0)
    bench.run(5.0)
    assert bench.frame.height_m == pytest.approx(1.0, abs=0.05)


def test_px4_says_it_flies_before_it_does_and_returns_to_offboard_unready():
    bench = Bench(Px4)
    firmware = bench.firmware
    assert firmware.system_status == 0
    bench.run(1.2, ALOFT)
    assert firmware.system_status == 3
    firmware.set_mode("OFFBOARD")
    firmware.arm()
    bench.run(2.0, ALOFT)
    assert (firmware.reports_on_ground, bench.frame.height_m) == (False, 0)
    bench.run(5.0, ALOFT)
    firmware.set_mode("AUTO.LAND")
    bench.run(8.0)
    assert (firmware.armed, firmware.mode, firmware.system_status) == (False, "OFFBOARD", 0)


def test_ardupilot_from_the_factory_sends_nothing_has_no_yaw_and_will_not_arm():
    bench = Bench(ArduPilot)
    firmware = bench.firmware
    firmware.has_origin, bench.frame.yaw_rad = True, 1.5
    bench.run(2.0)
    assert firmware.streams.take_due(0.0) == {streams.HEARTBEAT}
    assert (firmware.reported_estimate.yaw_rad, firmware.system_status) == (0, 3)
    assert (firmware.arm(), firmware.texts) == (False, ["Arm: GPS 1: Bad fix"])
    firmware.streams.set_rate(streams.ATTITUDE, 20)
    assert firmware.reported_estimate.yaw_rad == pytest.approx(1.5, abs=0.01)
