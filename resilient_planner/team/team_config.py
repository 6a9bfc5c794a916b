"""What all robots of a team have in common."""

from collections.abc import Callable

from resilient_planner.model.mission import Mission
from resilient_planner.planning.planners import Planner
from resilient_planner.team.messages import Payload
from resilient_planner.team.pace import Pace
from resilient_planner.team.schedule import Schedule
from resilient_planner.team.topology import Topology
from resilient_planner.team.validation import is_well_formed


class TeamConfig:
    def __init__(
        self,
        mission: Mission,
        planner: Planner,
        schedule: Schedule,
        topology: Topology,
        fingerprint: str,
        off_plan_m: Callable[[str], float],
        pace: Pace,
    ) -> None:
        self.mission = mission
        self.planner = planner
        self.schedule = schedule
        self.topology = topology
        self.fingerprint = fingerprint
        self.off_plan_m = off_plan_m
        """How far from its plan a robot is when it replans by itself."""
        self.pace = pace
        self.is_large = pace.is_too_slow_for(mission)
        self._last_admitted: tuple[str, Payload | None] = ("", None)

    def admits(self, sender: str, payload: Payload) -> bool:
        # In one process, every receiver of a broadcast asks about the same object.
        if self._last_admitted[1] is payload and self._last_admitted[0] == sender:
            return True
        if not is_well_formed(self.mission, sender, payload):
            return False
        self._last_admitted = (sender, payload)
        return True
