"""What a pilot tells of itself: `pilot/status`, its log and, in real time, /diagnostics."""

from resilient_planner import msg
from resilient_planner.flight.pilot import Pilot
from resilient_planner.flight.states import (
    ARMED,
    MISSION_OVER,
    SHUTTING_DOWN,
    TOLD_TO_LAND,
    State,
    is_parked,
)
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header, stamp_of
from resilient_planner.ros.diagnostics import Diagnostics
from resilient_planner.ros.node import RobotNode

_NO_FAULT = ("", ARMED, MISSION_OVER, SHUTTING_DOWN, TOLD_TO_LAND)


class PilotReports:
    def __init__(self, node: RobotNode, pilot: Pilot) -> None:
        self._node, self._pilot = node, pilot
        self._statuses = node.create_publisher(msg.PilotStatus, "pilot/status", qos.LATCHED)
        self._diagnostics = None if node.is_simulated else Diagnostics(node)
        self._reported: tuple[object, ...] = ()

    def publish_changes(self, now_s: float) -> None:
        pilot, leg, log = self._pilot, self._pilot.course.newest, self._node.get_logger()
        summary = (
            pilot.state,
            pilot.reason == ARMED,
            is_parked(pilot.state, pilot.reason),
            leg and (leg.start_s, leg.settled),
        )
        if summary == self._reported:
            return
        if pilot.state not in self._reported:
            text = ": ".join(filter(None, [pilot.state.value, pilot.reason]))
            if pilot.reason in _NO_FAULT:
                log.info(text)
            else:
                log.warning(text)
        self._reported = summary
        self._publish_status(now_s)

    def publish_all(self, now_s: float) -> None:
        """Call it once a second."""
        pilot, log = self._pilot, self._node.get_logger()
        warning = "; ".join(pilot.monitor.warnings())
        if pilot.alarm:
            log.error(pilot.alarm)
        elif warning:
            log.warning(warning, throttle_duration_sec=10.0)
        if self._diagnostics:
            values = {"reason": pilot.reason, "path_error": f"{pilot.path_error_m:.3f}"}
            values["clock_offset_s"] = f"{pilot.monitor.clock_offset_s:.3f}"
            self._diagnostics.publish(pilot.state.value, values, warning, pilot.alarm)
        self._publish_status(now_s)

    def _publish_status(self, now_s: float) -> None:
        pilot, leg = self._pilot, self._pilot.course.newest
        problems = [pilot.alarm] if pilot.alarm else []
        if pilot.state in (State.IDLE, State.YIELDED):
            problems += pilot.monitor.preflight(now_s)
        self._statuses.publish(
            msg.PilotStatus(
                header=map_header(stamp_of(now_s)),
                robot=self._node.robot,
                plan_step=leg.start_step if leg else -1,
                plan_settled=bool(leg and leg.settled),
                state=pilot.state.value,
                reason=pilot.alarm or pilot.reason or "; ".join(pilot.monitor.warnings()),
                problems=problems,
                path_error=pilot.path_error_m,
            )
        )
