"""What one robot knows of a round from the moment that it opens."""

from dataclasses import dataclass

from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.planning.objective import is_legal
from resilient_planner.team.radio import Radio
from resilient_planner.team.team_config import TeamConfig


@dataclass(frozen=True)
class RoundContext:
    config: TeamConfig
    radio: Radio
    mission_id: int
    start_step: int
    start: Pose
    opened_s: float

    @property
    def robot(self) -> str:
        return self.radio.robot

    def share_left(self, now_s: float) -> float:
        """Of the window."""
        return 1 - (now_s - self.opened_s) / self.config.schedule.window_s

    def can_fly(self, plan: Plan) -> bool:
        """One from before a restart may not fit."""
        return plan.start == self.start and is_legal(self.config.mission, plan)
