"""Connects the referee to ROS: it takes in plans and estimates, and publishes the attack."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from resilient_planner import msg
from resilient_planner.flight.states import State
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import found_tracks_of, seconds_of
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.ros.teamwork import records
from resilient_planner.ros.teamwork.link import live_config, planner_parameter
from resilient_planner.scenario.flight_setup import attacker_in_force
from resilient_planner.simulation.memory import with_recorded_steps
from resilient_planner.simulation.record import error_summary, finite_or_none
from resilient_planner.simulation.referee import Referee
from resilient_planner.simulation.storage import require_unused, save_run
from resilient_planner.simulation.track_scores import track_summary
from resilient_planner.team.round import Decision
from resilient_planner.team.scan_history import Inference

_DECISIONS_KEPT = 4
_ROUNDING_S = 1e-3


def keep_decision(decisions: dict[int, Decision], plan: msg.Plan) -> None:
    """Add a plan to a robot's last few, which are kept by start step."""
    decisions[plan.start_step] = records.decision_of(plan)
    if len(decisions) > _DECISIONS_KEPT:
        del decisions[min(decisions)]


@dataclass
class RobotReports:
    """What has been heard from one robot's nodes."""

    boot: int = 0
    heard_s: float = -math.inf
    alive_since_step: float = -math.inf
    estimated_step: int = -1
    decisions: dict[int, Decision] = field(default_factory=dict)
    """The last few, by start step."""
    mission_start_s: float = math.inf
    """Of the mission that they are for."""
    pilot: tuple[State, str] = (State.IDLE, "")
    leader: str = ""
    peers: int = 0
    planner_bytes: int = 0
    coordinator_bytes: int = 0

    def keep_only_plans_of(self, mission_start_s: float) -> None:
        if not abs(mission_start_s - self.mission_start_s) < _ROUNDING_S:
            self.decisions, self.mission_start_s = {}, mission_start_s


class RefereeBridge:
    def __init__(self, node: ScenarioNode, on_news: Callable[[], None]) -> None:
        """`on_news` is called whenever a robot has reported something."""
        self._node = node
        self._on_news = on_news
        self._planner = planner_parameter(node)
        steps = node.parameter("steps", 0, "Steps to run. Default: the scenario's.")
        seed = node.parameter("seed", -1, "Random seed. Default: the scenario's.")
        self._out = node.parameter("out", "", "A new folder in which to save the run.")
        if self._out:
            require_unused(Path(self._out))
        self.scenario = node.scenario.with_changes(
            planner=self._planner,
            steps=steps or node.scenario.steps,
            seed=node.scenario.seed if seed < 0 else seed,
        )
        self.last_step = self.scenario.steps
        self.scenario = with_recorded_steps(self.scenario)
        attacker = attacker_in_force(node.scenario, on_hardware=not node.is_simulated)
        if attacker != self.scenario.attacker:
            self.scenario = self.scenario.with_changes(attacker=attacker)
        self.config = live_config(node, self._planner)
        self.schedule = self.config.schedule
        self.reports = {name: RobotReports() for name in node.mission.robot_by_name}
        self._inference = Inference(node.mission)
        self._inference.warm_up()
        self._bytes_sent = self._saved_runs = 0
        self._attacks = node.create_publisher(msg.Attack, "attack", qos.LATCHED)
        self.begin()
        for name in self.reports:
            for kind, topic, callback, profile in [
                (msg.Plan, "plan", self._on_plan, qos.PLANS),
                (msg.Estimate, "estimate", self._on_estimate, qos.STREAM),
                (msg.Tracks, "tracks", self._on_tracks, qos.STREAM),
                (msg.PlannerStatus, "planner/status", self._on_status, qos.LATCHED),
                (msg.TeamView, "team_view", self._on_view, qos.LATCHED),
                (msg.PilotStatus, "pilot/status", self._on_pilot, qos.PLANS),
            ]:
                node.create_subscription(kind, f"{name}/{topic}", partial(callback, name), profile)

    def begin(self, start_s: float = math.inf, present_step: float = -math.inf) -> None:
        """Start a clean record. A referee that comes late blames nobody for plans before that."""
        scenario = self.scenario
        self.start_s = start_s
        """The time of step 0."""
        self.referee = Referee(
            scenario, self.schedule, self._inference, scenario.seed, scenario.steps
        )
        self.step = -math.inf
        """The last step whose truth is noted."""
        for name, report in self.reports.items():
            self.referee.safety.note_pilot(name, -math.inf, *report.pilot)
            # A mission's first plans may be heard before its clock is.
            report.keep_only_plans_of(start_s)
            report.estimated_step, report.alive_since_step = -1, present_step - 1
        self._attacks.publish(records.attack_message(self.referee.attack_window))

    def alive(self) -> list[str]:
        oldest_s = time.monotonic() - max(self.schedule.peer_timeout_s, 1.0)
        return [name for name, report in self.reports.items() if report.heard_s >= oldest_s]

    def note_places(self, time_s: float, places: FloatArray) -> None:
        if math.isfinite(self.start_s):
            self.referee.safety.note_places(time_s - self.start_s, places)

    def note_step(self, step: int, poses: Mapping[str, Pose], targets: FloatArray) -> None:
        """Record the truth and, where new plans start, attack them."""
        alive = self.alive()
        for name, report in self.reports.items():
            if name not in alive:
                report.alive_since_step = step + 1
        self.step = step
        self.referee.note_truth(step, poses, alive, targets)
        reports = self.reports
        decisions = {
            n: report.decisions[step] for n, report in reports.items() if step in report.decisions
        }
        if step >= self.last_step or not self.referee.plans_start(step, decisions):
            return
        opening_step = step - self.schedule.lead_steps
        live = [name for name in alive if reports[name].alive_since_step < opening_step]
        attack_window = self.referee.attack(step, decisions, live, self._bytes_sent)
        self._attacks.publish(records.attack_message(attack_window))

    def finish(self) -> None:
        """Log the errors and save the run, as far as it got."""
        if self.step < 1:
            return
        run = self.referee.run(self._planner)
        errors = finite_or_none(error_summary([run]) | track_summary([run]))
        figures = "".join(f"{key} {x:.3f}, " for key, x in errors.items() if x is not None)
        steps = min(self.step, self.scenario.steps)
        self._node.get_logger().info(f"{steps} steps: {figures}missed_plans {run.missed_plans}")
        if self._out:
            # An operator may fly several missions after one launch.
            self._saved_runs += 1
            suffix = f"-{self._saved_runs}" if self._saved_runs > 1 else ""
            save_run(run, Path(f"{Path(self._out)}{suffix}"))

    def _heard(self, name: str) -> RobotReports:
        report = self.reports[name]
        report.heard_s = time.monotonic()
        return report

    def _on_plan(self, name: str, plan: msg.Plan) -> None:
        if plan.robot == name:
            report, elapsed_s = self._heard(name), plan.start_step * self._node.mission.step_s
            report.keep_only_plans_of(seconds_of(plan.header.stamp) - elapsed_s)
            keep_decision(report.decisions, plan)
            self._on_news()

    def _on_estimate(self, name: str, estimate: msg.Estimate) -> None:
        means, covariances = np.array(estimate.means), np.array(estimate.covariances)
        count = len(self._node.mission.targets)
        if (means.size, covariances.size) != (4 * count, 16 * count):
            return
        report = self._heard(name)
        if estimate.step != report.estimated_step:
            report.estimated_step = estimate.step
            self.referee.note_estimate(
                [name], estimate.step, means.reshape(-1, 4), covariances.reshape(-1, 4, 4)
            )
        self._on_news()

    def _on_tracks(self, name: str, tracks: msg.Tracks) -> None:
        if found := found_tracks_of(tracks):
            self.referee.note_found([name], tracks.step, found)

    def _on_status(self, name: str, status: msg.PlannerStatus) -> None:
        report = self._heard(name)
        if status.boot != report.boot:
            report.boot, report.alive_since_step = status.boot, self.step + 1
        self._bytes_sent += _growth(report.planner_bytes, status.bytes_sent)
        report.planner_bytes = status.bytes_sent

    def _on_pilot(self, name: str, status: msg.PilotStatus) -> None:
        if status.state in tuple(State):
            self.reports[name].pilot = (State(status.state), status.reason)
            time_s = seconds_of(status.header.stamp) - self.start_s
            self.referee.safety.note_pilot(name, time_s, *self.reports[name].pilot)

    def _on_view(self, name: str, view: msg.TeamView) -> None:
        report = self.reports[name]
        report.leader, report.peers = view.leader, len(view.peers)
        self._bytes_sent += _growth(report.coordinator_bytes, view.bytes_sent)
        report.coordinator_bytes = view.bytes_sent


def _growth(earlier: int, present: int) -> int:
    """Of a counter that begins again at zero when its node restarts."""
    return present - earlier if present >= earlier else present
