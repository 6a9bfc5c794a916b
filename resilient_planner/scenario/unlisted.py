"""The scenario's keys for what the team expects of targets that it is not told about."""

from pydantic import Field

from resilient_planner.model.targets import Unlisted
from resilient_planner.scenario.section import Deviation, Probability, Section


class UnlistedSpec(Section):
    at_start: float = Field(5.0, ge=0, le=1000)
    """How many the team expects in the arena at the start."""
    arrivals: float = Field(0.02, ge=0, le=1000)
    """How many it expects to enter each second."""
    stay: float = Field(300.0, ge=0.001, le=1e9)
    """Seconds after which it expects one to have vanished, wherever it is."""
    exit_chance: Probability = 0.6
    """The chance that one which reaches the arena's edge leaves, and does not turn back."""
    velocity_std: Deviation = 1.0
    """Standard deviation of a new one's velocity along each axis, in m/s."""

    def unlisted(self) -> Unlisted:
        return Unlisted(
            self.at_start, self.arrivals, self.stay, self.exit_chance, self.velocity_std
        )
