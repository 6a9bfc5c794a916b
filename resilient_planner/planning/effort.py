"""How hard one search may work."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from resilient_planner.model.plan import Plan


@dataclass(frozen=True)
class Effort:
    """Without `seconds` the work is fixed and its result repeatable."""

    seconds: float | None = None
    """Search for this long instead. Even with no time at all, one narrow pass is made."""
    threads: int = 1
    """Cores to use for those seconds."""
    deadline: float = math.inf
    """On the clock of `time.perf_counter`. A refining turn that reaches it changes nothing."""
    on_found: Callable[[Sequence[Plan]], None] | None = None
    """Is shown the good plans that each search comes across, those that it drops too."""


FIXED_EFFORT = Effort()
