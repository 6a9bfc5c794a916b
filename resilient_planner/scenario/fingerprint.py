"""Tells whether two robots, perhaps on two computers, opened the same scenario."""

import hashlib
import json
from typing import Any

from resilient_planner.scenario.data_file import DataFile
from resilient_planner.scenario.keys import ScenarioKeys

_FREE_TO_DIFFER: dict[str, Any] = {
    **dict.fromkeys(("steps", "seed", "planner", "faults"), True),
    "robots": {"__all__": {"autopilot": {"url", "unchecked_parameters"}}},
    "mocap": {"server", "port"},
}
_HEX_DIGITS = 12


def fingerprint(scenario: ScenarioKeys) -> str:
    keys = scenario.model_dump(exclude=_FREE_TO_DIFFER)
    keys["replan_every"] = scenario.replan_every or scenario.horizon
    keys["replan_on_loss"] = scenario.replan_on_loss or None
    if scenario.attack_every == keys["replan_every"]:
        keys["attack_every"] = None
    for spec, target in zip(scenario.targets, keys["targets"], strict=True):
        target["listed"] = None if spec.is_listed else False
        if scenario.version >= 2:
            target["learn_agility"] = spec.learns_agility or None
    if scenario.true_attacks is None:
        keys["true_attacks"] = scenario.attacks
    if scenario.links is not None:
        keys["links"] = sorted({tuple(sorted(link)) for link in scenario.links})
    text = json.dumps(_canonical(keys), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, DataFile):
        return value.digest
    # Adding zero makes 1 and 1.0 alike, and 0.0 and -0.0.
    return value + 0.0 if isinstance(value, int | float) else value
