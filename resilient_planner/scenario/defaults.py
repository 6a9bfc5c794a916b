"""`robot_defaults` and `target_defaults`, which each entry inherits key by key."""

from typing import Any

from resilient_planner.scenario.limits import MAX_VALUES
from resilient_planner.scenario.mistakes import mistake_in, quoted

DEFAULTS_KEYS = {"robots": "robot_defaults", "targets": "target_defaults"}
"""The key from which each list's entries inherit."""
ANCHORS_PREFIX = "x-"
"""Top-level keys that begin like this only hold YAML anchors."""


def apply_defaults(document: dict[str, Any]) -> dict[str, Any]:
    """The document with its defaults moved into the entries, and without its anchors' keys."""
    document = {
        key: value for key, value in document.items() if not str(key).startswith(ANCHORS_PREFIX)
    }
    for list_key, defaults_key in DEFAULTS_KEYS.items():
        defaults, entries = document.pop(defaults_key, {}), document.get(list_key)
        if not isinstance(defaults, dict):
            message = f"found {quoted(defaults)}; write `key: value` lines beneath it"
            raise mistake_in(defaults_key, message)
        if isinstance(entries, list | tuple):
            if _size(defaults) * len(entries) > MAX_VALUES:
                raise mistake_in(
                    defaults_key,
                    f"copied to {len(entries)} {list_key}, it passes the limit of "
                    f"{MAX_VALUES:,} values; use fewer of either",
                )
            document[list_key] = [_merged(defaults, entry) for entry in entries]
    return document


def override_entries(document: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Apply changes to a document whose entries have already inherited the old defaults."""
    document = document | changes
    for list_key, defaults_key in DEFAULTS_KEYS.items():
        if list_key not in changes and isinstance(changes.get(defaults_key), dict):
            overrides = document.pop(defaults_key)
            document[list_key] = [_merged(entry, overrides) for entry in document[list_key]]
    return document


def _merged(defaults: Any, overrides: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(overrides, dict)):
        return overrides
    return defaults | {key: _merged(defaults.get(key), value) for key, value in overrides.items()}


def _size(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + sum(map(_size, value)) if isinstance(value, list | tuple) else 1
