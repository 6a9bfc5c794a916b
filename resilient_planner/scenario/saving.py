"""Writing a scenario, with the files that it names, so that it opens anywhere."""

from pathlib import Path
from typing import Any

import yaml

from resilient_planner.scenario.data_file import DataFile
from resilient_planner.scenario.defaults import DEFAULTS_KEYS
from resilient_planner.scenario.document import resolve_scalar
from resilient_planner.scenario.keys import UNBOUNDED
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.section import written_keys

SCENARIO_FILE = "scenario.yaml"
_NEVER_SHARED = ("name", "start", "position")


def save_scenario(scenario: Scenario, directory: str | Path) -> Path:
    """Write scenario.yaml and its data, replacing any earlier ones. Equal in, equal bytes out."""
    folder = Path(directory).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    document = written_keys(scenario)
    if scenario.has_no_end:
        document["steps"] = UNBOUNDED
    if scenario.map:
        document["map"]["file"] = scenario.map.file.write(folder, "scenario-map")
    file_names: dict[DataFile, str] = {}
    for target in document.setdefault("targets", []):
        if path := target.get("path"):
            if path not in file_names:
                file_names[path] = path.write(folder, f"scenario-path-{len(file_names) + 1}")
            target["path"] = file_names[path]
    for list_key, defaults_key in DEFAULTS_KEYS.items():
        entries = document.pop(list_key)
        if entries and (shared := _take_shared_keys(entries)):
            document[defaults_key] = shared
        document[list_key] = entries
    text = yaml.dump(
        document, Dumper=_Dumper, default_flow_style=None, sort_keys=False, allow_unicode=False
    )
    (folder / SCENARIO_FILE).write_bytes(text.encode())
    return folder / SCENARIO_FILE


def _take_shared_keys(entries: list[dict[str, Any]]) -> dict[str, Any]:
    shared = {
        key: value
        for key, value in entries[0].items()
        if key not in _NEVER_SHARED and all(key in each and each[key] == value for each in entries)
    }
    for entry in entries:
        for key in shared:
            del entry[key]
    return shared


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quotes text such as 1e3, which YAML 1.1 leaves bare and the reader takes for a number."""
        style = None if resolve_scalar(text) == text else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)
