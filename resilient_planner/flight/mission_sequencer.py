"""The stages of a team's mission: preflight check, arming, take-off, running and landing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from resilient_planner.flight.states import (
    ALARM,
    ARMED,
    MISSION_OVER,
    UNDER_WAY,
    RefusedError,
    State,
)

SILENCE_S = 4.0
# How long a pilot's report may still be from before the order to start.
_ORDER_DELAY_S = 5.0
_TAKEOFF_TIMEOUT_S = 75.0
_LEAD_RESERVE_S = 1.5
# After the last step, for the last scans and estimates to come in.
_AFTERMATH_S = 1.0
_REPEAT_S = 1.0
LANDED_BY_OPERATOR = "landed by the operator"


class Stage(Enum):
    WAITING = auto()
    TAKING_OFF = auto()
    RUNNING = auto()
    LANDING = auto()


@dataclass(frozen=True)
class PilotReport:
    state: State
    reason: str = ""
    problems: Sequence[str] = ()


def _is_armed(report: PilotReport) -> bool:
    return report.reason == ARMED if report.state is State.ARMING else report.state in UNDER_WAY


class MissionSequencer:
    """`wall_s` is a steady clock, for silences. `time_s` is the mission's, which may be simulated.

    The caller sends and clears `orders`, pairs of a robot and the name of its pilot's service.
    The robots in `arming` have an autopilot: all of them arm before any robot moves.
    """

    def __init__(
        self,
        robots: Iterable[str],
        duration_s: float,
        planning_window_s: float,
        arming: Iterable[str] = (),
    ) -> None:
        self.stage, self.reason = Stage.WAITING, ""
        self.start_s: float | None = None
        """The time of step 0, while the mission runs."""
        self.orders: list[tuple[str, str]] = []
        self._robots, self._arming = tuple(robots), tuple(arming)
        self._is_arming = False
        self._duration_s = duration_s
        self._lead_s = planning_window_s + _LEAD_RESERVE_S
        self._pilots: dict[str, tuple[PilotReport, float]] = {}
        self._planners: dict[str, float] = {}
        self._set_out: set[str] = set()
        self._stage_since_s = self._ordered_s = self._time_s = self._takeoff_s = 0.0

    def hear_pilot(self, robot: str, report: PilotReport, wall_s: float) -> None:
        self._pilots[robot] = (report, wall_s)
        if report.state in UNDER_WAY:
            self._set_out.add(robot)

    def hear_planner(self, robot: str, wall_s: float) -> None:
        self._planners[robot] = wall_s

    def reports(self, wall_s: float) -> dict[str, PilotReport]:
        """From the pilots that are alive."""
        return {
            robot: report
            for robot, (report, heard_s) in self._pilots.items()
            if wall_s - heard_s <= SILENCE_S
        }

    def preflight(self, wall_s: float) -> list[str]:
        problems, reports = [], self.reports(wall_s)
        for robot in self._robots:
            if wall_s - self._planners.get(robot, -math.inf) > SILENCE_S:
                problems.append(f"{robot}: its planner is not ready")
            report = reports.get(robot)
            if report is None:
                problems.append(f"{robot}: its pilot is not running")
            elif report.state in (State.STOPPED, State.YIELDED, State.LANDING):
                problems.append(f"{robot}: it is {report.state.value} ({report.reason})")
            else:
                problems += [f"{robot}: {problem}" for problem in report.problems]
        return problems

    def alarms(self, wall_s: float) -> list[str]:
        reports = self.reports(wall_s)
        return [f"{name}: {r.reason}" for name, r in reports.items() if r.reason.startswith(ALARM)]

    def start(self, wall_s: float, other_problems: Sequence[str] = ()) -> None:
        """Begin a mission, or resume the robots that are holding in one."""
        if self.stage is Stage.LANDING:
            raise RefusedError("the team is landing")
        if self.stage is not Stage.WAITING:
            self._order("start", [State.HOLDING], wall_s)
            return
        if problems := [*self.preflight(wall_s), *other_problems]:
            raise RefusedError("\n".join(problems))
        self._set_out.clear()
        self._takeoff_s = self._time_s
        self._enter(Stage.TAKING_OFF, "", wall_s)
        self._is_arming = bool(self._arming)
        self.orders += [(robot, "arm") for robot in self._arming]
        if not self._is_arming:
            self._order_takeoff(wall_s)

    def follow(self, start_s: float | None, wall_s: float) -> None:
        """Keep to a mission that a simulator runs, and in which the pilots start by themselves."""
        is_under_way = any(report.state in UNDER_WAY for report in self.reports(wall_s).values())
        is_settled = not self.reason or wall_s - self._stage_since_s > _ORDER_DELAY_S
        if start_s is None and self.stage is Stage.RUNNING:
            self._enter(Stage.WAITING, MISSION_OVER, wall_s)
        elif start_s is not None and self.stage is Stage.WAITING and is_under_way and is_settled:
            self._enter(Stage.RUNNING, "", wall_s)
            self.start_s = start_s

    def land(self, reason: str, wall_s: float) -> None:
        start_s = self.start_s
        self._enter(Stage.LANDING, reason, wall_s)
        if reason != MISSION_OVER:
            # A pilot that saw the clock stop before its order came would report a normal ending.
            self.start_s = start_s
        # Also to the idle and the unheard: their last report may be older than an order to start.
        self.orders += [(robot, "land") for robot in self._robots]
        self._ordered_s = wall_s

    def abandon(self, reason: str, wall_s: float) -> None:
        """End the mission without orders, as after an emergency stop."""
        self.orders.clear()
        self._enter(Stage.WAITING, reason, wall_s)

    def update(self, time_s: float, wall_s: float) -> None:
        self._time_s, reports = time_s, self.reports(wall_s)
        states = {report.state for report in reports.values()}
        if self.stage is Stage.TAKING_OFF:
            self._watch_takeoff(reports, time_s, wall_s)
        elif self.stage is Stage.RUNNING and self.start_s is not None:
            remaining_s = self.start_s + self._duration_s - time_s
            all_down = len(reports) == len(self._robots) and states <= {State.IDLE, State.STOPPED}
            if remaining_s <= -_AFTERMATH_S:
                self.land(MISSION_OVER, wall_s)
            elif all_down and remaining_s > _AFTERMATH_S:
                self.abandon("no robot is under way any more", wall_s)
        elif self.stage is Stage.LANDING and wall_s - self._ordered_s >= _REPEAT_S:
            self._order("land", UNDER_WAY, wall_s)
            if states.isdisjoint(UNDER_WAY) or wall_s - self._stage_since_s > _ORDER_DELAY_S:
                self.start_s = None
            if states.isdisjoint((*UNDER_WAY, State.LANDING)):
                self.abandon(self.reason, wall_s)

    def _watch_takeoff(self, reports: dict[str, PilotReport], time_s: float, wall_s: float) -> None:
        waited_s = wall_s - self._stage_since_s
        for robot in self._robots:
            report = reports.get(robot)
            if report is None:
                self.land(f"{robot}'s pilot fell silent during take-off", wall_s)
                return
            is_ordered = robot in self._arming or not self._is_arming
            is_current = robot in self._set_out or (is_ordered and waited_s > _ORDER_DELAY_S)
            if is_current and report.state not in UNDER_WAY:
                cause = "; ".join(report.problems) or report.reason or "it ignored the order"
                self.land(f"{robot} did not take off: {cause}", wall_s)
                return
        if self._is_arming and all(_is_armed(reports[robot]) for robot in self._arming):
            self._order_takeoff(wall_s)
        elif all(report.state in (State.READY, State.FOLLOWING) for report in reports.values()):
            self._enter(Stage.RUNNING, "", wall_s)
            self.start_s = time_s + self._lead_s
        elif time_s - self._takeoff_s > _TAKEOFF_TIMEOUT_S:
            self.land("the team did not get airborne in time", wall_s)
        elif not self._is_arming and wall_s - self._ordered_s >= _REPEAT_S:
            self._order("start", [State.ARMING], wall_s)

    def _order_takeoff(self, wall_s: float) -> None:
        self._is_arming, self._stage_since_s = False, wall_s
        self._order("start", [State.IDLE, State.ARMING, State.HOLDING], wall_s)

    def _enter(self, stage: Stage, reason: str, wall_s: float) -> None:
        self.stage, self.reason, self.start_s, self._stage_since_s = stage, reason, None, wall_s

    def _order(self, order: str, states: Sequence[State], wall_s: float) -> None:
        reports = self.reports(wall_s)
        self.orders += [(robot, order) for robot in reports if reports[robot].state in states]
        self._ordered_s = wall_s
