"""How hard one search may work."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """Without `seconds` the work is fixed and its result repeatable."""

    seconds: float | None = None
    """Search for this long instead."""
    threads: int = 1
    """Cores to use for those seconds."""


FIXED_EFFORT = Effort()
