"""The scenario's keys for radios and for faults."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field, model_validator

from resilient_planner.scenario.section import NonNegative, Positive, Probability, Section


class Network(Section):
    """The protocol's timing, and how badly the simulated radios behave."""

    live: bool = False
    """Have `simulate` plan in flight, as ROS nodes always do, rather than in no time."""
    planning_window: Positive = Field(default=2.0, ge=0.1, le=600)
    """Seconds before a plan starts in which a live team makes it."""
    heartbeat: Positive = Field(default=0.2, ge=0.02, le=60)
    """Seconds between heartbeats. A peer is given up after seven silent periods."""
    loss: Probability = 0.0
    """Chance that a message misses a receiver."""
    duplication: Probability = 0.0
    """Chance that a message arrives twice."""
    delay: NonNegative = Field(default=0.0, le=60)
    """Seconds that every message takes."""
    jitter: NonNegative = Field(default=0.0, le=60)
    """Up to this many seconds more, at random, which reorders messages."""

    @property
    def is_perfect(self) -> bool:
        return not (self.loss or self.duplication or self.delay or self.jitter)


class Fault(Section):
    """Something that goes wrong during a simulated run."""

    kind: Literal["crash", "freeze", "partition"]
    """crash loses all memory; freeze keeps it; partition cuts `robots` off from the rest."""
    robots: tuple[str, ...] = Field(min_length=1)
    """Names of the robots that it strikes."""
    at: NonNegative
    """Seconds into the mission. A crash at 0 with an `until` is a late join."""
    until: Positive | None = None
    """When the robots restart, wake or are joined again; never, if left out."""

    def is_active(self, mission_time_s: float) -> bool:
        return self.at <= mission_time_s and (self.until is None or mission_time_s < self.until)

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> "Fault":
        if self.until is not None and self.until <= self.at:
            raise ValueError(f"until ({self.until:g}) must be later than at ({self.at:g})")
        return self


def fault_kinds(faults: Iterable[Fault], robot: str, mission_time_s: float) -> set[str]:
    """The kinds of fault that a robot suffers at a moment."""
    return {f.kind for f in faults if robot in f.robots and f.is_active(mission_time_s)}
