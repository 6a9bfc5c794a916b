"""The modelled attack."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AttackWindow:
    """An attack on the scans from `first_step` to `last_step`."""

    robots: tuple[str, ...] = ()
    jams: bool = False
    first_step: int = 0
    last_step: int = 0
    mutes_removed: bool = False
    """Whether robots whose scans are removed go silent too, so that the team can notice."""

    def covers(self, robot: str, step: int) -> bool:
        return robot in self.robots and self.first_step <= step <= self.last_step

    def removes(self, robot: str, step: int) -> bool:
        return not self.jams and self.covers(robot, step)

    def silences(self, robot: str, step: int) -> bool:
        """Whether the radio is dead once `step` is reached. It is back as the window opens."""
        return (self.jams or self.mutes_removed) and self.covers(robot, step + 1)
