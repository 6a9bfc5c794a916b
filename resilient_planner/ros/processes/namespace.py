"""A team's namespace, as a user types it."""

import re

from resilient_planner.model.errors import InputError


def team_namespace(text: str) -> str:
    """`blue` and `/blue/` both give `/blue`; the root gives the empty string."""
    parts = text.strip("/")
    if parts and not re.fullmatch(r"[A-Za-z]\w*(/[A-Za-z]\w*)*", parts, flags=re.ASCII):
        raise InputError(
            f"ROS would refuse the namespace {text!r}; "
            "begin with a letter, then use letters, digits and underscores"
        )
    return f"/{parts}" if parts else ""
