"""The trials of a sweep: planners × settings × seeds."""

import hashlib
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from resilient_planner.experiments.sweep.results import Settings, describe
from resilient_planner.experiments.sweep.settings import with_settings
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.memory import require_memory

MAX_TRIALS = 100_000
_LONGEST_FILE_NAME = 120


@dataclass(frozen=True, eq=False)
class TrialSpec:
    settings: Settings
    """Trials with the same settings and planner share a row of the comparison."""
    scenario: Scenario
    planner: str
    seed: int
    steps: int

    @property
    def name(self) -> str:
        """Its folder within the sweep's, such as `attacks=2/maxmin/seed-0`."""
        parts = (describe(self.settings), self.planner, f"seed-{self.seed}")
        return "/".join(file_name(part) for part in parts if part)


def grid(
    scenario: Scenario,
    planners: Sequence[str],
    choices: Mapping[str, Sequence[Any]],
    trials: int,
    seed: int | None = None,
    steps: int | None = None,
) -> list[TrialSpec]:
    """Every combination of the `choices` for each dotted key, with every planner.

    TrialSpec k has seed `seed + k`, and comes before any trial k + 1, so that a sweep
    stopped early has compared everything.
    """
    combinations = list(itertools.islice(itertools.product(*choices.values()), MAX_TRIALS + 1))
    if len(combinations) * len(planners) * trials > MAX_TRIALS:
        raise InputError(f"a sweep has at most {MAX_TRIALS} trials; split this one")
    variants = [dict(zip(choices, values, strict=True)) for values in combinations]
    scenarios = [with_settings(scenario, settings) for settings in variants]
    first_seed = scenario.seed if seed is None else seed
    for variant in scenarios:
        # Refuses too many steps, or too large a seed, before the folder is claimed.
        last = variant.with_changes(seed=first_seed + trials - 1, steps=steps or variant.steps)
        require_memory(last, saves=True)
    return [
        TrialSpec(settings, variant, planner, first_seed + k, steps or variant.steps)
        for k in range(trials)
        for settings, variant in zip(variants, scenarios, strict=True)
        for planner in planners
    ]


def file_name(text: str) -> str:
    """The text itself where that is safe, else a likeness that no other text shares."""
    text = re.sub(r", (?=[\w.]+=)", ",", text)
    safe = re.sub(r"[^A-Za-z0-9_=,.+-]|^[.-]", "_", text)[:_LONGEST_FILE_NAME]
    return text if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
