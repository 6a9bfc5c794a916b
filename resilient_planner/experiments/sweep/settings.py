"""Settings such as `attacks=1,2,4`: reading them, and applying them to a scenario."""

import math
import re
from collections.abc import Sequence
from typing import Any

import yaml

from resilient_planner.experiments.sweep.results import Settings, describe
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.document import resolve_scalar
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.section import written_keys

_OWN_OPTIONS = {"planner": "--planner", "seed": "--seed and --trials"}


def parse_choices(assignments: Sequence[str]) -> dict[str, list[Any]]:
    """The values of each `KEY=V,V`, written as in a scenario file."""
    choices = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not (text and all(key.split("."))):
            raise InputError(f"--set {assignment}: write a key and its values, as in attacks=1,2,4")
        if key in _OWN_OPTIONS:
            raise InputError(f"--set {key}: use {_OWN_OPTIONS[key]} instead")
        if key in choices:
            raise InputError(f"--set {key} is given twice; list all its values in one, with commas")
        try:
            choices[key] = _resolved(yaml.load(f"[{text}]", yaml.BaseLoader))
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise InputError(
                f"--set {assignment}: write finite numbers, words or [lists], with commas between"
            ) from error
    return choices


def with_settings(scenario: Scenario, settings: Settings) -> Scenario:
    """A validated copy with dotted keys replaced.

    `robots.sensor.range` changes every robot, and `robots.r1.sensor.range` the one named.
    """
    if not settings:
        return scenario
    document = written_keys(scenario)
    changes = {}
    try:
        for key, value in settings.items():
            # A loaded scenario has its defaults merged into each robot and target.
            top, *path = re.sub(r"^(robot|target)_defaults\b", r"\1s", key).split(".")
            changes[top] = document[top] = _replaced(document.get(top), path, value)
        return scenario.with_changes(**changes)
    except ValueError as error:
        raise InputError(f"with {describe(settings)}: {error}") from error


def _resolved(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _resolved(item) for key, item in node.items()}
    if isinstance(node, list):
        return [_resolved(item) for item in node]
    value = resolve_scalar(node)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{node} is not finite")
    return value


def _replaced(node: Any, path: Sequence[str], value: Any) -> Any:
    if not path:
        return value
    key, *rest = path
    if node is None or isinstance(node, dict):
        return (node or {}) | {key: _replaced((node or {}).get(key), rest, value)}
    if not (isinstance(node, list | tuple) and all(isinstance(item, dict) for item in node)):
        raise InputError(f"{key!r} follows a key that holds a value, not further keys")
    if rest and any(item.get("name") == key for item in node):
        return [_replaced(item, rest, value) if item["name"] == key else item for item in node]
    return [_replaced(item, path, value) for item in node]
