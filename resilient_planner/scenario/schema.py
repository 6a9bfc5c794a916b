"""The scenario file, in formats 1 and 2."""

from pathlib import Path
from typing import Any

from pydantic import model_validator

from resilient_planner.scenario.checks import scenario_mistakes
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.defaults import apply_defaults, override_entries
from resilient_planner.scenario.fingerprint import fingerprint
from resilient_planner.scenario.keys import ScenarioKeys
from resilient_planner.scenario.mistakes import MistakesFound, mistake_in, quoted
from resilient_planner.scenario.section import (
    written_keys,
)
from resilient_planner.scenario.validation import validate

FORMAT_VERSION = 2


class Scenario(ScenarioKeys):
    """A team, its targets and their arena."""

    @model_validator(mode="before")
    @classmethod
    def _check_version_and_apply_defaults(cls, document: Any) -> Any:
        if not isinstance(document, dict):
            return document
        # Another version's keys would only give misleading messages, so this one comes alone.
        return apply_defaults(document | {"version": _known_version(document)})

    @model_validator(mode="after")
    def _keys_agree(self) -> "Scenario":
        if mistakes := scenario_mistakes(self):
            raise MistakesFound(mistakes)
        return self

    def with_changes(self, **keys: Any) -> "Scenario":
        """A validated copy with some top-level keys replaced. Raises `InputError`.

        Without a new list of robots, `robot_defaults` sets its keys on every robot; likewise for
        targets. A new file's name starts from the working directory.
        """
        document = override_entries(written_keys(self), written_keys(keys))
        return validate(Scenario, document, Reading(Path()))

    def fingerprint(self) -> str:
        """A short hash of what robots must agree on, however their files are spelt."""
        return fingerprint(self)


def _known_version(document: dict[str, Any]) -> int:
    if "version" not in document:
        raise mistake_in("version", f"is missing; begin the file with `version: {FORMAT_VERSION}`")
    version = document["version"]
    try:
        number = float(str(version))
    except ValueError:
        number = 0.0
    if number > FORMAT_VERSION:
        raise mistake_in(
            "version",
            f"format {quoted(version)} is newer than this release, which reads formats up to "
            f"{FORMAT_VERSION}; upgrade resilient-planner",
        )
    if number not in (1, FORMAT_VERSION):
        raise mistake_in("version", f"found {quoted(version)}; write `version: {FORMAT_VERSION}`")
    return int(number)
