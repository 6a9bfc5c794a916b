import tracemalloc

import pytest

from resilient_planner import api
from resilient_planner.experiments.sweep.trials import grid
from resilient_planner.simulation import memory
from resilient_planner.simulation.trial import Trial


@pytest.fixture
def small_computer(monkeypatch):
    monkeypatch.setattr(memory, "_usable_bytes", lambda: 4_000_000_000)


@pytest.mark.parametrize(
    "start",
    [api.run_trial, lambda scenario: grid(scenario, ["bait"], {}, 1)],
    ids=["trial", "sweep"],
)
@pytest.mark.usefixtures("small_computer")
def test_too_many_steps_are_refused_with_the_size(start):
    with pytest.raises(
        api.InputError, match=r"need about \d\d\.\d GB of memory.* there is 4\.0 GB"
    ):
        start(api.load_scenario("paper").with_changes(steps=10_000_000))


@pytest.mark.usefixtures("small_computer")
def test_every_trial_that_is_kept_counts():
    scenario = api.load_scenario("paper").with_changes(steps=100_000)
    memory.require_memory(scenario, 10)
    with pytest.raises(api.InputError, match="100 trials of 100,000 steps"):
        memory.require_memory(scenario, 100)


def test_the_estimate_covers_the_arrays_that_a_trial_sets_aside():
    scenario = api.load_scenario("paper").with_changes(steps=100_000)
    Trial(scenario.with_changes(steps=1))
    tracemalloc.start()
    try:
        Trial(scenario)
        allocated = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert allocated < memory.record_bytes(scenario) < 2 * allocated
