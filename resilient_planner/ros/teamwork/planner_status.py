"""What a planner tells of itself: `planner/status` and /diagnostics."""

from resilient_planner import msg
from resilient_planner.model.geometry import Pose
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header
from resilient_planner.ros.detectors.sensing import Sensing
from resilient_planner.ros.diagnostics import Diagnostics
from resilient_planner.ros.node import RobotNode
from resilient_planner.ros.teamwork.link import new_boot
from resilient_planner.team.member import Member


class PlannerStatusPublisher:
    def __init__(self, node: RobotNode, sensing: Sensing) -> None:
        self._node, self._boot, self._sensing = node, new_boot(), sensing
        self._statuses = node.create_publisher(msg.PlannerStatus, "planner/status", qos.LATCHED)
        self._diagnostics = Diagnostics(node)
        self._reported: tuple[bool, int | None] | None = None

    def publish_changes(self, member: Member, pose: Pose | None) -> None:
        # The coordinator needs the position at each step only to emulate a radio's range.
        news = (member.radio.jammed, member.step if self._node.scenario.comm_range else None)
        if news != self._reported:
            self._reported = news
            self._publish_status(member, pose)

    def publish_all(
        self, member: Member, pose: Pose | None, in_mission: bool, search_s: float
    ) -> None:
        self._publish_status(member, pose)
        mission, decision = self._node.mission, member.decision
        age_steps = max((member.step or 0) - (decision.start_step if decision else 0), 0)
        is_overdue = age_steps > (mission.replan_every if decision else 0)
        counts, warning = self._sensing.health()
        self._diagnostics.publish(
            "planning" if member.is_planning else "tracking" if in_mission else "ready",
            {
                "step": member.step,
                "plan_age_s": age_steps * mission.step_s if decision else None,
                "search_s": f"{search_s:.4f}",
                "round_s": f"{member.last_round_s:.3f}",
                "rounds": decision.rounds if decision else 0,
                "missed_plans": member.missed_plans,
                "bytes_sent": member.radio.bytes_sent,
                **counts,
            },
            warning="jammed" if member.radio.jammed else warning if pose else "no pose yet",
            error="no current plan" if is_overdue else "",
        )

    def _publish_status(self, member: Member, pose: Pose | None) -> None:
        node = self._node
        self._statuses.publish(
            msg.PlannerStatus(
                header=map_header(node.get_clock().now().to_msg()),
                robot=node.robot,
                boot=self._boot,
                jammed=member.radio.jammed,
                position=list((pose or node.spec.start)[:2]),
                missed_plans=member.missed_plans,
                bytes_sent=member.radio.bytes_sent,
            )
        )
