"""`<robot>/planner`: keeps the estimate, plans alone, and takes its turns on the team's draft."""

import math
import time
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from resilient_planner import msg
from resilient_planner.flight.states import is_parked
from resilient_planner.model.geometry import Pose, rounded_pose
from resilient_planner.planning.problem import StandingRobot
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import (
    detections_message,
    planar_pose,
    seconds_of,
    tracks_message,
)
from resilient_planner.ros.detectors.sensing import Sensing
from resilient_planner.ros.node import RobotNode, run
from resilient_planner.ros.teamwork import records, teammates
from resilient_planner.ros.teamwork.link import TeamLink, live_config, new_boot, planner_parameter
from resilient_planner.ros.teamwork.mission_time import MissionTime
from resilient_planner.ros.teamwork.planner_status import PlannerStatusPublisher
from resilient_planner.ros.teamwork.searcher import Searcher
from resilient_planner.team.attack_window import AttackWindow
from resilient_planner.team.drops import Cause
from resilient_planner.team.intake import Report
from resilient_planner.team.member import Member
from resilient_planner.team.messages import PLANNER_PAYLOADS, Bid, Packet
from resilient_planner.team.round import SearchResult
from resilient_planner.team.scan_history import Inference

_STATUS_PERIOD_S = 0.5
_IDLE_TICK_S = 0.1
_PILOT_SILENCE_S = 4.0
# A pose this much older than the one before means that the simulator was reset.
_RESET_JUMP_S = 1.0


class PlannerNode(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self._config = live_config(self, planner_parameter(self))
        self._inference = Inference(self.mission)
        self._inference.warm_up()
        self._pose: Pose | None = None
        self._pose_s = -math.inf
        self.use_team_time()
        self._jammed_by_hand = self._is_parked = False
        self._pilot_heard_s = math.inf
        self._teammates: dict[str, StandingRobot] = {}
        self._pilot_plan: msg.Plan | None = None
        self._time: MissionTime | None = None
        self._searching: Member | None = None
        self._sensing = Sensing(self, self._config.schedule.memory_steps, self._on_report)
        self._begin_mission()

        self._plans = self.create_publisher(msg.Plan, "plan", qos.PLANS)
        self._estimates = self.create_publisher(msg.Estimate, "estimate", qos.STREAM)
        self._tracks = self.create_publisher(msg.Tracks, "tracks", qos.STREAM)
        self._scans = self.create_publisher(msg.Detections, "planner/scans", qos.STREAM)
        self._reports = PlannerStatusPublisher(self, self._sensing)
        self._link = TeamLink(self, PLANNER_PAYLOADS, (*PLANNER_PAYLOADS, Bid), self._on_packet)
        self._searcher = Searcher(self, self._on_search_result)
        for kind, topic, callback, profile in [
            (msg.MissionClock, self.team_topic("mission_clock"), self._on_clock, qos.LATCHED),
            (msg.Attack, self.team_topic("attack"), self._on_attack, qos.LATCHED),
            (PoseStamped, "pose", self._on_pose, qos.NEWEST),
            (msg.Plan, "pilot/plan", self._on_pilot_plan, qos.PLANS),
            (msg.PilotStatus, "pilot/status", self._on_pilot_status, qos.LATCHED),
            (Float64MultiArray, teammates.TOPIC, self._on_teammates, qos.NEWEST),
            (msg.TeamView, "team_view", self._on_view, qos.LATCHED),
        ]:
            self.create_subscription(kind, topic, callback, profile)
        self.create_service(SetBool, "jam", self._on_jam)
        self._timer = self.create_wall_timer(_IDLE_TICK_S, self._on_timer)
        # Never so seldom that the mission node takes it for silence.
        self.create_wall_timer(_STATUS_PERIOD_S * min(self.slowdown, 4), self._report_health)

    def close(self) -> None:
        self._searcher.close()

    def _begin_mission(self) -> None:
        mission_id = self._time.mission_id if self._time else 0
        self._member = Member(self._config, self._inference, self.robot, new_boot(), mission_id)
        self._attack_window = AttackWindow()
        self._estimated_step = -1
        start_s = self._time.start_s if self._time else None
        self._sensing.begin_mission(start_s, self._member.history)

    def _on_clock(self, clock: msg.MissionClock) -> None:
        mission_time = MissionTime.of(clock, self.mission.step_s)
        if mission_time != self._time:
            attack_window = self._attack_window if self._time is None else AttackWindow()
            self._time = mission_time
            self._begin_mission()
            self._attack_window = attack_window
            self._recall_pilot_plan()
            self._on_timer()

    def _on_attack(self, attack: msg.Attack) -> None:
        mutes = self._config.schedule.replans_on_loss
        self._attack_window = replace(records.attack_window_of(attack), mutes_removed=mutes)
        self._tick()

    def _on_view(self, view: msg.TeamView) -> None:
        self._member.watch.note_group(view.leader, view.peers)

    def _on_jam(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._jammed_by_hand = request.data
        self._tick()
        response.success = True
        response.message = f"{self.robot} is {'jammed' if request.data else 'on the air'}"
        return response

    def _on_pilot_status(self, status: msg.PilotStatus) -> None:
        self._is_parked, self._pilot_heard_s = (
            is_parked(status.state, status.reason),
            time.monotonic(),
        )

    def _on_teammates(self, message: Float64MultiArray) -> None:
        self._teammates = self._member.teammates = teammates.teammates_of(self.mission, message)

    def _on_pilot_plan(self, plan: msg.Plan) -> None:
        self._pilot_plan = plan
        self._recall_pilot_plan()

    def _recall_pilot_plan(self) -> None:
        message = self._pilot_plan
        if message and self._time and message.header.stamp == self._time.stamp(message.start_step):
            self._member.recall(records.decision_of(message))

    def _on_pose(self, message: PoseStamped) -> None:
        pose, stamp_s = planar_pose(message.pose), seconds_of(message.header.stamp)
        if not all(map(math.isfinite, pose)):
            return
        if self.is_simulated and stamp_s < self._pose_s - _RESET_JUMP_S:
            self._begin_mission()
        self._pose, self._pose_s = rounded_pose(pose), stamp_s
        self._sensing.note_pose(message)
        if self._advance() | self._observe():
            self._tick()

    def _on_report(self, report: Report) -> None:
        self._advance()
        self._sensing.add(report, self._present_s(), self._member.step)
        if self._observe():
            self._tick()

    def _observe(self) -> bool:
        """Give the member the scans that are ready. Return whether there were any."""
        scans = self._sensing.take_scans(self._present_s())
        for scan in scans:
            is_removed = self._attack_window.removes(self.robot, scan.step)
            self._member.observe(scan.step, None if is_removed else scan)
            if is_removed:
                self._sensing.drops.count(Cause.ATTACK)
            elif self._time and self._scans.get_subscription_count():
                located = tuple(seen for seen in scan.detections if seen.weight)
                stamp = self._time.stamp(scan.step)
                self._scans.publish(detections_message(stamp, replace(scan, detections=located)))
        return bool(scans)

    def _present_s(self) -> float:
        # A simulator's /clock may trail its poses, or lead them just after a reset.
        return self._pose_s if self.is_simulated else self.now_s()

    def _on_packet(self, packet: Packet) -> None:
        self._member.receive(packet, time.monotonic())
        self._tick()

    def _on_search_result(self, result: SearchResult) -> None:
        if self._searching is not None:
            self._searching.finish_search(result, time.monotonic())
        self._searching = None
        self._tick()

    def _on_timer(self) -> None:
        self._advance()
        self._observe()
        self._tick()
        idle_s = _IDLE_TICK_S * self.slowdown
        period_s = self._config.schedule.repeat_s / 2 if self._member.is_planning else idle_s
        self._timer.timer_period_ns = round(min(period_s, idle_s) * 1e9)

    def _advance(self) -> bool:
        """Bring the member to the present step. Return whether that is a new one."""
        if self._time is None or self._pose is None:
            return False
        member, earlier_step = self._member, self._member.step
        missed, member.teammates = member.missed_plans, self._teammates
        has_lost_pilot = time.monotonic() - self._pilot_heard_s > _PILOT_SILENCE_S * self.slowdown
        member.sharing.is_parked = self._is_parked or has_lost_pilot
        time_s = self._present_s()
        step = self._time.step_at(time_s)
        # A busy planner misses the pose of the step's beginning.
        late_s = max(time_s - self._time.start_s - step * self.mission.step_s, 0.0)
        member.advance(step, self._pose, time.monotonic(), late_s)
        if member.missed_plans > missed:
            self.get_logger().warning(f"no legal plan by the deadline at step {member.step}")
        return member.step != earlier_step

    def _tick(self) -> None:
        member = self._member
        jammed = self._jammed_by_hand or self._attack_window.silences(self.robot, member.step or 0)
        member.radio.jammed = jammed
        self._reports.publish_changes(member, self._pose)
        if self._time is None or member.step is None or self._searching not in (None, member):
            return
        if search := member.tick(time.monotonic()):
            self._searching = member
            self._searcher.start(search)
        self._link.send(member.radio.take_outgoing())
        for decision in member.take_decisions():
            stamp = self._time.stamp(decision.start_step)
            self._plans.publish(records.plan_message(stamp, decision, self.mission))
        # An estimate waits for the team's scans of its step, but only until the next step.
        ripe_step = member.step - bool(member.sharing.lacking(member.step))
        for step in range(max(self._estimated_step + 1, ripe_step - 1), ripe_step + 1):
            belief = member.history.belief_at(step)
            if self.mission.unlisted:
                self._tracks.publish(tracks_message(self._time.stamp(step), belief))
            self._estimates.publish(
                records.estimate_message(self._time.stamp(step), belief, self.mission)
            )
            self._estimated_step = step

    def _report_health(self) -> None:
        search_s = self._searcher.last_duration_s
        self._reports.publish_all(self._member, self._pose, self._time is not None, search_s)


def main() -> None:
    run(PlannerNode)


if __name__ == "__main__":
    main()
