"""Replay a failure with `make faults FIRST=seed SCHEDULES=1`."""

import pytest
from support import mutants

from scripts.faults.promises import Observer, broken_promises

pytestmark = pytest.mark.slow

SEEDS, BATCH = 120, 20
# Each with a schedule that catches it, and words of the promise that it breaks there.
MUTANTS = [
    (mutants.has_no_solo_plan, 1, "no plan for"),
    (mutants.waits_for_every_robot, 0, "did not finish a round together"),
    (mutants.never_skips_a_silent_robot, 112, "did not finish a round together"),
    (mutants.waits_for_a_silent_neighbour, 24, "did not finish a round together"),
    (mutants.always_unseats_the_leader, 0, "a healthy group changed its leader"),
    (mutants.follows_a_deaf_leader, 0, "who does not hear it"),
    (mutants.counts_steps_on_the_wall_clock, 16, "step"),
    (mutants.never_gives_way, 3, "two robots came within"),
    (mutants.never_replans_by_itself, 3, "stays off its plan"),
    (mutants.plans_through_standing_robots, 7, "was held for"),
]


@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_no_schedule_breaks_a_promise(first):
    assert [text for seed in range(first, first + BATCH) for text in broken_promises(seed)] == []


@pytest.mark.parametrize(("mutate", "seed", "words"), MUTANTS)
def test_those_schedules_catch_a_broken_team(monkeypatch, mutate, seed, words):
    assert seed in range(SEEDS)
    mutate(monkeypatch)
    assert any(words in promise for promise in Observer(seed).broken_promises())
