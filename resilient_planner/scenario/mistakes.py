"""What is wrong with a file, and where."""

from typing import NamedTuple

KeyPath = tuple[str | int, ...]
"""The way to a value, such as `("robots", 2, "autopilot", "url")`."""


class Mistake(NamedTuple):
    path: KeyPath
    message: str
    """The cause, then the remedy."""
