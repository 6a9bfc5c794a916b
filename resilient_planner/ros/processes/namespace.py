"""A team's namespace, as a user types it."""

import re

from resilient_planner.model.errors import InputError
from resilient_planner.model.names import NAME_PATTERN


def team_namespace(text: str) -> str:
    """`blue` and `/blue/` both give `/blue`; the root gives the empty string."""
    parts = text.strip("/")
    if parts and not re.fullmatch(f"{NAME_PATTERN}(/{NAME_PATTERN})*", parts):
        raise InputError(
            f"ROS would refuse the namespace {text!r}; "
            "begin with a letter, then use letters, digits and single underscores"
        )
    return f"/{parts}" if parts else ""
