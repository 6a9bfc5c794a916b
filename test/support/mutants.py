"""Broken teams that the fault schedules must catch. Each takes pytest's `monkeypatch`."""

import math

from resilient_planner.flight.avoidance import Avoidance
from resilient_planner.team.coordinator import Coordinator
from resilient_planner.team.election import Election
from resilient_planner.team.member import Member
from resilient_planner.team.round import PlanningRound
from resilient_planner.team.serial_turns import SerialTurns
from resilient_planner.team.simultaneous_turns import _Timetable
from resilient_planner.team.team_clock import TeamClock


def has_no_solo_plan(patch):
    decision = PlanningRound.decision

    def only_team_plans(self, now_s):
        result = decision(self, now_s)
        return result if result and result.leader else None

    patch.setattr(PlanningRound, "decision", only_team_plans)


def waits_for_every_robot(patch):
    announce = Coordinator._announce_when_due

    def only_with_all_bids(self, key, gathering, now_s):
        if len(gathering.offers) == len(self._config.mission.robots):
            announce(self, key, gathering, now_s)

    patch.setattr(Coordinator, "_announce_when_due", only_with_all_bids)


def never_skips_a_silent_robot(patch):
    patch.setattr(SerialTurns, "_skip_silent_robots", lambda *_: None)


def always_unseats_the_leader(patch):
    update = Election.update

    def first_name_leads(self, now_s):
        update(self, now_s)
        self.leader = min([self._robot, *self.peers])

    patch.setattr(Election, "update", first_name_leads)


def follows_a_deaf_leader(patch):
    patch.setattr(Election, "_can_follow", lambda *_: True)


def counts_steps_on_the_wall_clock(patch):
    patch.setattr(TeamClock, "now_s", lambda self, steady_s, wall_s: wall_s)


def never_gives_way(patch):
    def unchanged(self, wanted, *_):
        return wanted.velocity, wanted.turn_rate_rad_s

    patch.setattr(Avoidance, "limited", unchanged)


def never_replans_by_itself(patch):
    patch.setattr(Member, "_needs_recovery", lambda *_: False)


def plans_through_standing_robots(patch):
    problem = Member._problem

    def without_obstacles(self, belief, start_step, moving):
        return problem(self, belief, start_step, self.teammates)

    patch.setattr(Member, "_problem", without_obstacles)


def waits_for_a_silent_neighbour(patch):
    patch.setattr(_Timetable, "latest_s", lambda *_: math.inf)
