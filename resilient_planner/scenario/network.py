"""The scenario's keys for radios and for faults."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field, model_validator

from resilient_planner.scenario.mistakes import mistake_in
from resilient_planner.scenario.section import NonNegative, Positive, Probability, Section

_LIVE_SEARCH_S = 0.01


class Network(Section):
    """The protocol's timing, and how badly the simulated radios behave."""

    live: bool = False
    """Have `simulate` plan in flight and run the pilots, as ROS nodes always do."""
    planning_window: Positive = Field(default=2.0, ge=0.1, le=600)
    """Seconds before a plan starts in which a live team makes it."""
    search_time: NonNegative | None = Field(default=None, le=600)
    """Seconds that a search takes on the robots' computers. Simulated searches take this long, and
    a team whose turns would then not fit the window takes them simultaneously. By default 0.01 in a
    live team, and otherwise 0."""
    effort: Literal["fixed", "window"] | None = None
    """window gives maxmin further turns for as long as the planning window lasts. By default
    fixed."""
    relay_range: Positive | None = None
    """Metres from its sender within which a message is heard and relayed; it needs comm_range. By
    default there is no limit, unless the team is large: then a robot's neighbourhood."""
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

    def search_s(self, live: bool) -> float:
        return _LIVE_SEARCH_S * live if self.search_time is None else self.search_time

    @property
    def is_perfect(self) -> bool:
        return not (self.loss or self.duplication or self.delay or self.jitter)


class Fault(Section):
    """Something that goes wrong during a simulated run."""

    kind: Literal["crash", "freeze", "partition", "deaf", "mute", "skew"]
    """crash loses all memory; freeze keeps it; partition cuts `robots` off from the rest; deaf
    robots hear nobody, and nobody hears mute ones; skew sets their clocks wrong."""
    robots: tuple[str, ...] = Field(min_length=1)
    """Names of the robots that it strikes."""
    at: NonNegative
    """Seconds into the mission. A crash at 0 with an `until` is a late join."""
    until: Positive | None = None
    """When the robots restart, wake or are joined again; never, if left out."""
    peers: tuple[str, ...] | None = Field(None, min_length=1)
    """For deaf and mute: only the links with these robots work one way. By default all do."""
    offset: float | None = Field(None, ge=-1e6, le=1e6)
    """For skew: seconds that the clocks are ahead. They step at `at`, and back at `until`."""

    def blocks(self, sender: str, receiver: str) -> bool:
        """Whether it stops a message on that link, while it is active."""
        if self.kind == "partition":
            return (sender in self.robots) != (receiver in self.robots)
        struck, other = (receiver, sender) if self.kind == "deaf" else (sender, receiver)
        is_one_way = self.kind in ("deaf", "mute")
        return is_one_way and struck in self.robots and (not self.peers or other in self.peers)

    @property
    def breaks_links(self) -> bool:
        return self.kind in ("partition", "deaf", "mute")

    def is_active(self, mission_time_s: float) -> bool:
        return self.at <= mission_time_s and (self.until is None or mission_time_s < self.until)

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> "Fault":
        if self.until is not None and self.until <= self.at:
            raise ValueError(f"until ({self.until:g}) must be later than at ({self.at:g})")
        return self

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> "Fault":
        if self.peers and self.kind not in ("deaf", "mute"):
            raise mistake_in("peers", f"is for deaf and mute, not for {self.kind}; remove it")
        if self.offset is not None and self.kind != "skew":
            raise mistake_in("offset", f"is for skew, not for {self.kind}; remove it")
        if self.offset is None and self.kind == "skew":
            raise mistake_in("kind", "skew needs an offset, in seconds; add one, such as offset: 2")
        return self


def clock_offset_s(faults: Iterable[Fault], robot: str, mission_time_s: float) -> float:
    """How far a robot's clock is ahead at a moment."""
    return sum(f.offset or 0.0 for f in faults if robot in f.robots and f.is_active(mission_time_s))


def fault_kinds(faults: Iterable[Fault], robot: str, mission_time_s: float) -> set[str]:
    """The kinds of fault that a robot suffers at a moment."""
    return {f.kind for f in faults if robot in f.robots and f.is_active(mission_time_s)}
