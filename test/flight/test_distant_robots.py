"""Leaving out distant robots, or reading them less often, changes no command."""

import cmath
import math
import random

import pytest
from support.flying import field

from resilient_planner.flight.avoidance import Avoidance
from resilient_planner.flight.kinematics import Fix, Setpoint
from resilient_planner.flight.surroundings import Surroundings
from resilient_planner.scenario.flight_setup import flight_rules

TICK_S = 0.025
VEHICLES = [{}, {"lag": 0.3, "limits": {"max_acceleration": 9.0}}]


class Everybody(Surroundings):
    def neighbours(self, position, height_m, now_s, reach_m):
        return super().neighbours(position, height_m, now_s, lambda _: math.inf)


def avoiding(kind, keys):
    robots = [{"start": [0, 0, 0], **keys}, {"start": [9, 9, 0], **keys}]
    scenario = field(robots, min_separation=1.0)
    mission = scenario.mission()
    rules = flight_rules(scenario, mission, scenario.robots[0])
    surroundings = kind(mission, "r1", 0.0)
    return surroundings, Avoidance(mission, "r1", rules, surroundings), rules.max_speed_m_s


def command(avoidance, position, velocity, now_s):
    wanted = Setpoint(position, 0.0, cmath.phase(velocity), velocity)
    return avoidance.limited(wanted, velocity, position, now_s, True)


@pytest.mark.parametrize("keys", VEHICLES)
def test_no_robot_that_would_set_a_limit_is_left_out(keys):
    noise, limited = random.Random(0), 0
    pair = [avoiding(kind, keys) for kind in (Surroundings, Everybody)]
    for _ in range(1000):
        place = cmath.rect(2 ** noise.uniform(0, 5), noise.uniform(-0.5, 0.5))
        velocity = cmath.rect(noise.uniform(0, 8), noise.uniform(2, 4))
        now_s, commands = noise.uniform(0.1, 0.7), []
        for surroundings, avoidance, speed_m_s in pair:
            surroundings.clear()
            for time_s in (0.0, 0.1):
                surroundings.observe("r2", Fix(0.0, place + velocity * time_s), time_s)
            commands.append(command(avoidance, 0j, complex(speed_m_s), now_s))
        assert commands[0] == commands[1]
        limited += bool(avoidance.gives_way_to)
    assert 50 < limited < 950


@pytest.mark.parametrize("keys", VEHICLES)
@pytest.mark.parametrize("distance_m", [120 + 0.7 * index for index in range(8)])
def test_a_robot_that_turns_to_come_head_on_is_read_again_in_time(keys, distance_m):
    (sparing, avoidance, speed_m_s), (full, reference, _) = (
        avoiding(kind, keys) for kind in (Surroundings, Everybody)
    )
    own, other, due_s, skipped, tick = -100 + 0j, complex(distance_m - 100), 0.0, 0, 0
    while not reference.gives_way_to:
        tick += 1
        now_s = tick * TICK_S
        # It stands until they are close, and is then as fast as its limits allow.
        other -= speed_m_s * TICK_S * (abs(other - own) < 60)
        own += speed_m_s * TICK_S
        full.observe("r2", Fix(0.0, other), now_s)
        if now_s >= due_s:
            sparing.observe("r2", Fix(0.0, other), now_s)
            due_s = now_s + avoidance.may_ignore_s("r2", own, own)

        else:
            skipped, skipped_s = skipped + 1, now_s
        ours, theirs = (
            command(each, own, speed_m_s + 0j, now_s) for each in (avoidance, reference)
        )
        assert ours == pytest.approx(theirs)
    assert now_s - skipped_s > 0.3
    assert skipped > tick / 2
