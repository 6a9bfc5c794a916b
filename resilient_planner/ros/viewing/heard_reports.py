"""The mission's stage, the pilots' states and every node's warnings."""

import time
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.viewing.live_frame import Reports

_STALE_AFTER_S = 3.0


class HeardReports:
    def __init__(self, node: ScenarioNode) -> None:
        self._node = node
        self._mission = DiagnosticStatus()
        self._pilots: dict[str, tuple[msg.PilotStatus, float]] = {}
        self._diagnostics: dict[str, tuple[DiagnosticStatus, float]] = {}
        subscribe = node.create_subscription
        subscribe(DiagnosticStatus, "mission/status", self._on_mission, qos.LATCHED)
        subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.SENSOR)
        for name in node.mission.robot_by_name:
            on_pilot = partial(self._on_pilot, name)
            subscribe(msg.PilotStatus, f"{name}/pilot/status", on_pilot, qos.LATCHED)

    def newest(self) -> Reports:
        oldest_s, values = time.monotonic() - _STALE_AFTER_S, self._mission.values
        reason = [entry.value for entry in values if entry.key == "reason"]
        reports = Reports(_joined(self._mission.message, *reason))
        reports.warnings += [entry.value for entry in values if entry.key == "problem"]
        for name, (pilot, heard_s) in self._pilots.items():
            state = _joined(pilot.state.replace("_", " "), pilot.reason)
            reports.states[name] = state if heard_s >= oldest_s else "pilot silent"
        for _, (status, heard_s) in sorted(self._diagnostics.items()):
            if status.level != DiagnosticStatus.OK and heard_s >= oldest_s:
                reports.warnings.append(_joined(status.hardware_id, status.message))
        return reports

    def _on_mission(self, status: DiagnosticStatus) -> None:
        self._mission = status

    def _on_pilot(self, name: str, status: msg.PilotStatus) -> None:
        self._pilots[name] = (status, time.monotonic())

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            # Other teams and other packages share the topic.
            if status.name.rpartition("/")[0] == self._node.team_topic(status.hardware_id):
                self._diagnostics[status.name] = (status, time.monotonic())


def _joined(*parts: str) -> str:
    return ": ".join(filter(None, parts))
