"""Who can hear whom without a relay."""

import math
from dataclasses import dataclass

Position = tuple[float, float]


@dataclass(frozen=True)
class Topology:
    """With both a range and a list, a link must be listed and in range."""

    range_m: float | None = None
    links: frozenset[frozenset[str]] | None = None
    relay_range_m: float | None = None
    """How far from its sender a message is heard and relayed; None for as far as the links go."""

    @property
    def needs_relays(self) -> bool:
        return self.range_m is not None or self.links is not None

    def linked(self, first: str, first_at: Position, second: str, second_at: Position) -> bool:
        if self.links is not None and frozenset((first, second)) not in self.links:
            return False
        return self.range_m is None or math.dist(first_at, second_at) <= self.range_m
