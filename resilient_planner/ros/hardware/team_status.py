"""Who leads the team, who is jammed and who is attacked, for `mission/status`."""

import time
from functools import partial

from resilient_planner import msg
from resilient_planner.flight.mission_sequencer import SILENCE_S
from resilient_planner.ros import qos
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.ros.teamwork import records
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.scenario.flight_setup import attacker_in_force
from resilient_planner.team.attack_window import AttackWindow


class TeamStatus:
    def __init__(self, node: ScenarioNode) -> None:
        self.time: MissionTime | None = None
        """None between missions."""
        self._node = node
        self._attack = AttackWindow()
        self._views: dict[str, tuple[msg.TeamView, float]] = {}
        self._jammed: dict[str, float] = {}
        node.create_subscription(msg.MissionClock, "mission_clock", self._on_clock, qos.LATCHED)
        node.create_subscription(msg.Attack, "attack", self._on_attack, qos.LATCHED)
        for robot in node.mission.robot_by_name:
            on_view = partial(self._on_view, robot)
            node.create_subscription(msg.TeamView, f"{robot}/team_view", on_view, qos.LATCHED)

    def hear_planner(self, robot: str, status: msg.PlannerStatus) -> None:
        self._jammed.pop(robot, None)
        if status.jammed:
            self._jammed[robot] = time.monotonic()

    def values(self) -> dict[str, str]:
        """Lists of robots are separated by spaces."""
        node, scenario, oldest_s = self._node, self._node.scenario, time.monotonic() - SILENCE_S
        jammed = sorted(robot for robot, heard_s in self._jammed.items() if heard_s >= oldest_s)
        views = [view for view, heard_s in self._views.values() if heard_s >= oldest_s]
        # A robot that is cut off leads itself, so the largest group speaks for the team.
        best = max(views, key=lambda v: (len(v.peers), v.robot not in jammed), default=None)
        step = self.time.step_at(node.now_s()) if self.time else -1
        attacked = [robot for robot in self._attack.robots if self._attack.covers(robot, step)]
        attacker = attacker_in_force(scenario, on_hardware=not node.is_simulated)
        return {
            "leader": best.leader if best else "",
            "jammed": " ".join(jammed),
            "attacker": attacker,
            "attack_effect": "" if attacker == "none" else scenario.attack_effect,
            "attacked": " ".join(attacked),
        }

    def _on_clock(self, clock: msg.MissionClock) -> None:
        self.time = MissionTime.of(clock, self._node.mission.step_s)

    def _on_attack(self, attack: msg.Attack) -> None:
        self._attack = records.attack_window_of(attack)

    def _on_view(self, robot: str, view: msg.TeamView) -> None:
        self._views[robot] = (view, time.monotonic())
