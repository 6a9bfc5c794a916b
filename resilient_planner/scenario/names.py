"""Names of robots and targets, which become ROS namespaces, topics and frames."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, WithJsonSchema

from resilient_planner.model.names import NAME_PATTERN
from resilient_planner.model.registry import Registry
from resilient_planner.scenario.limits import MAX_NAME_LENGTH
from resilient_planner.scenario.mistakes import quoted, suggestion

RESERVED_ROBOT_NAMES = (
    "camera",
    "mission",
    "mocap",
    "operator",
    "referee",
    "stand_ins",
    "targets",
    "team",
    "visualizer",
    "vrpn_mocap",
    "world",
)
"""The team's own nodes and topics, which stand beside the robots' namespaces."""


def _valid_in_ros(name: str) -> str:
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"{quoted(name)} is too long; use at most {MAX_NAME_LENGTH} characters")
    if not re.fullmatch(NAME_PATTERN, name):
        repaired = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")
        example = repaired if repaired[:1].isalpha() else f"r{repaired or 1}"
        raise ValueError(
            f"{quoted(name)} is not a valid ROS name; begin with a letter and use only "
            f"A-Z, a-z, 0-9 and single underscores, as in {example}"
        )
    return name


Name = Annotated[
    str,
    AfterValidator(_valid_in_ros),
    WithJsonSchema(
        {"type": "string", "pattern": f"^{NAME_PATTERN}$", "maxLength": MAX_NAME_LENGTH}
    ),
]


def registered_in(registry: Registry[Any]) -> AfterValidator:
    """For a key that names a built-in part or a plug-in."""

    def check(name: str) -> str:
        try:
            registry.get(name)
        except ValueError:
            if name in (choices := registry.names()):
                raise
            raise ValueError(
                f"{quoted(name)} is not built in or installed; {suggestion(name, choices)}"
            ) from None
        return name

    return AfterValidator(check)
