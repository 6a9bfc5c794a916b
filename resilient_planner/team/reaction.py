"""When a leader calls an extra round: its group is no longer the one that the plans are for."""

from collections.abc import Collection

# A robot may go and come back at once. After that it sets off one round in each planning period.
_BURST_PER_ROBOT = 2
_MOST_CALLS_PER_PERIOD = 3


class LossWatch:
    def __init__(self, robot: str, replan_every: int) -> None:
        self.leader = ""
        self.group = frozenset([robot])
        """This robot, and those whose heartbeats it hears."""
        self._robot = robot
        self._period = replan_every
        self._planned: frozenset[str] | None = None
        self._accounted_for: frozenset[str] = frozenset()
        """Those in the plans, and those who were there and took no part."""
        self._apart_from_step: dict[str, int] = {}
        """When the plans start of rounds that others have called, and that this robot is not in."""
        self._charged_until_step: dict[str, int] = {}
        self._call_steps: list[int] = []

    def note_group(self, leader: str, peers: Collection[str]) -> None:
        self.leader, self.group = leader, frozenset([self._robot, *peers])

    def note_foreign_call(self, caller: str, start_step: int) -> None:
        """A robot that was briefly deaf leaves the plans, though it was never missed here."""
        self._apart_from_step[caller] = start_step

    def note_round_opened(self, step: int) -> None:
        self._planned, self._accounted_for = None, self.group
        self._apart_from_step = {n: s for n, s in self._apart_from_step.items() if s > step}

    def note_round_closed(self, planned: Collection[str]) -> None:
        self._planned = frozenset(planned)
        self._accounted_for |= self._planned

    def take_call(self, step: int) -> bool:
        """Whether to call a round now. If so, it counts against the robots that set it off."""
        self._accounted_for &= self.group
        if self.leader != self._robot or self._planned is None:
            return False
        self._call_steps = [each for each in self._call_steps if each > step - self._period]
        changed = (self._planned - self.group) | (self.group - self._accounted_for)
        changed |= self.group & {n for n, s in self._apart_from_step.items() if s <= step}
        charged = {name: max(self._charged_until_step.get(name, step), step) for name in changed}
        most_owed = (_BURST_PER_ROBOT - 1) * self._period
        causes = [name for name, until in charged.items() if until <= step + most_owed]
        if not causes or len(self._call_steps) >= _MOST_CALLS_PER_PERIOD:
            return False
        self._charged_until_step |= {name: charged[name] + self._period for name in causes}
        self._call_steps.append(step)
        return True
