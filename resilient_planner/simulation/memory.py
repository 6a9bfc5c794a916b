"""Whether the records of some runs fit in this computer's memory."""

import math
import os
import resource
from contextlib import suppress
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.schema import Scenario

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# The referee's arrays, and the copies of them that go into a `Run`.
_BYTES_PER_STEP, _BYTES_PER_ROBOT_STEP, _BYTES_PER_TARGET_STEP = 32, 66, 176
# A scan's pose; a detection, as it is gathered and as it is kept; a step's found tracks.
_BYTES_PER_SCAN, _BYTES_PER_DETECTION, _BYTES_PER_FOUND_STEP = 24, 112, 700
_BYTES_PER_PLANNING, _BYTES_PER_PLAN = 600, 300
_ENDLESS_RECORD_BYTES = 50_000_000


def record_bytes(scenario: Scenario) -> int:
    robots, replan_every = len(scenario.robots), scenario.replan_every or scenario.horizon
    per_step = _BYTES_PER_STEP + robots * _BYTES_PER_ROBOT_STEP
    per_step += len(scenario.targets) * _BYTES_PER_TARGET_STEP
    false_alarms = sum(robot.sensor.false_alarms or 0 for robot in scenario.robots)
    per_step += robots * _BYTES_PER_SCAN + math.ceil(1 + false_alarms) * _BYTES_PER_DETECTION
    per_step += _BYTES_PER_FOUND_STEP if scenario.expected_unlisted() else 0
    per_planning = _BYTES_PER_PLANNING + robots * (_BYTES_PER_PLAN + 8 * scenario.horizon)
    return scenario.steps * (per_step + per_planning // replan_every)


def require_an_end(scenario: Scenario) -> None:
    if scenario.has_no_end:
        raise InputError("steps is unbounded, but a simulation must end; give it a number of steps")


def with_recorded_steps(scenario: Scenario) -> Scenario:
    """A mission without an end is recorded from its start, for as long as a fixed memory lasts."""
    if not scenario.has_no_end:
        return scenario
    steps = _ENDLESS_RECORD_BYTES * scenario.steps // record_bytes(scenario)
    return scenario.with_changes(steps=max(steps, 1))


def require_memory(scenario: Scenario, runs: int = 1, saves: bool = False) -> None:
    """Saving makes tables of a run, which are about as large again."""
    require_an_end(scenario)
    needed, usable = (runs + saves) * record_bytes(scenario), _usable_bytes()
    if needed > usable:
        trials = f"{runs:,} trials of " if runs > 1 else ""
        raise InputError(
            f"{trials}{scenario.steps:,} steps with {len(scenario.robots)} robots and "
            f"{len(scenario.targets)} targets need about {needed / 1e9:,.1f} GB of memory, and "
            f"there is {usable / 1e9:,.1f} GB; at most {scenario.steps * usable // needed:,} "
            "steps fit"
        )


def _usable_bytes() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
