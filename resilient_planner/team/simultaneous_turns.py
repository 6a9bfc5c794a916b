"""Turns in waves, for a group that has no time to take them one after another.

No draft passes round. Each robot owns its plans and broadcasts them as moves, and a later move
replaces an earlier one. A robot takes its turn when its near neighbours in earlier waves have
moved, or when its wave's time has come, so nobody waits long for a silent robot.

Opening turns set the plan to fly. Refining turns set only a working plan, which is flown if the
leader's audit finds the group's worst case better for it. Whenever two plans to fly conflict, one
robot plans again.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft
from resilient_planner.planning.neighbourhood import LocalTurn, audit, take_local_turn
from resilient_planner.planning.planners import OPENING_ROUNDS
from resilient_planner.planning.separation import conflicts
from resilient_planner.planning.waves import influence_m, neighbourhood_m
from resilient_planner.team.decision import (
    BID_ROUNDS,
    Decision,
    ProblemFor,
    SearchJob,
    SearchResult,
)
from resilient_planner.team.messages import DraftMessage, Move, Verdict
from resilient_planner.team.pace import CLOSING_TURNS, USABLE_SHARE
from resilient_planner.team.radio import Radio
from resilient_planner.team.round_context import RoundContext

_PATIENCE_TURNS = 2
"""After this long in a conflict, a robot gives way although it is the other that should."""
_MOST_SETTLING_TURNS = 8


class _Repeater:
    """Sends a message that nothing answers, and copies after these numbers of periods."""

    def __init__(self, radio: Radio, period_s: float, gaps: tuple[int, ...]) -> None:
        self._radio, self._period_s, self._gaps = radio, period_s, gaps
        self._payload: Move | Verdict | None = None
        self._gaps_left: list[float] = []
        self._due_s = math.inf

    def begin(self, payload: Move | Verdict) -> None:
        self._payload, self._gaps_left, self._due_s = payload, [*self._gaps, math.inf], -math.inf

    def tick(self, now_s: float) -> None:
        if self._payload and now_s >= self._due_s:
            self._radio.send(self._payload)
            self._due_s = now_s + self._gaps_left.pop(0) * self._period_s


class _Timetable:
    """An announcement, as it concerns one robot."""

    def __init__(self, context: RoundContext, announcement: DraftMessage, now_s: float) -> None:
        self.draft, self.leader = announcement.draft, announcement.leader
        draft, config = self.draft, context.config
        self.solo = {plan.robot: plan for plan in draft.plans}
        self.waves: dict[str, list[int]] = {name: [] for name in self.solo}
        self.openings = dict.fromkeys(self.solo, 0)
        for turn, (robot, wave) in enumerate(zip(draft.order, announcement.waves, strict=True)):
            self.waves[robot].append(wave)
            self.openings[robot] += turn < draft.refine_from
        self.wave_count = announcement.waves[-1] + 1
        self.refines = draft.refine_from < len(draft.order)
        within_m = influence_m(config.mission)
        self.awaited = [
            name
            for name, plan in self.solo.items()
            if name != context.robot and math.dist(plan.start[:2], context.start[:2]) < within_m
        ]
        window_s = config.schedule.window_s
        left_s = max(context.opened_s + USABLE_SHARE * window_s - now_s, 0.0)
        turn_s = max(config.pace.turn_share * window_s, config.schedule.repeat_s)
        self.patience_s = _PATIENCE_TURNS * turn_s
        self._began_s, self._wave_s = now_s, left_s / (self.wave_count + CLOSING_TURNS)

    def latest_s(self, wave: int) -> float:
        return self._began_s + wave * self._wave_s

    def precedence(self, robot: str) -> tuple[int, str]:
        """Of two robots in conflict, the greater gives way."""
        return (min(self.waves.get(robot, ()), default=-1), robot)


class SimultaneousTurns:
    def __init__(self, context: RoundContext) -> None:
        self._context, self._robot = context, context.robot
        self._config, self._mission = context.config, context.config.mission
        self._neighbourhood_m = neighbourhood_m(self._mission)
        self._table: _Timetable | None = None
        self._moves: dict[str, Move] = {}
        """The newest of each robot, this one and those of other groups included."""
        self._neighbours: dict[str, Plan] = {}
        """With the last plan to fly that was heard of each, in a move or an announcement."""
        self._working_plans: dict[int, Plan] = {}
        """This robot's, by version."""
        repeat_s = context.config.schedule.repeat_s
        self._own_moves = _Repeater(context.radio, repeat_s, (1, 2, 4))
        self._verdicts = _Repeater(context.radio, repeat_s, (1, 1, 1, 1, 1))
        self._on_result: Callable[[SearchResult], None] | None = None
        self._unchecked: set[str] = set()
        self._conflicts: dict[str, float] = {}
        """Whose plan to fly conflicts with this robot's, and since when."""
        self._tried: set[frozenset[Plan]] = set()
        self._has_planned = self._is_auditing = self._is_audited = False

    @property
    def group_size(self) -> int:
        return len(self._table.solo) if self._table else 0

    @property
    def draft(self) -> Draft | None:
        """The plans to fly, as far as they are known here."""
        if self._table is None:
            return None
        flown = self._table.solo | {name: move.flown for name, move in self._moves.items()}
        plans = tuple(flown[name] for name in sorted(flown))
        return replace(self._table.draft, plans=plans, best=plans)

    def decision(self, now_s: float) -> Decision | None:
        if (table := self._table) is None:
            return None
        is_over = self._is_audited or not (table.refines or self._awaits(table, table.wave_count))
        is_settled = is_over and not (self._conflicts or self._unchecked or self._turns_left(table))
        rounds = OPENING_ROUNDS + table.wave_count + table.refines + len(self._tried)
        return Decision(
            self._context.start_step,
            self._moves[self._robot].flown,
            is_settled or now_s >= table.latest_s(table.wave_count + CLOSING_TURNS - 1),
            self._robot in table.draft.bait,
            table.leader,
            rounds if self._has_planned or not table.waves[self._robot] else BID_ROUNDS,
        )

    def hear_announcement(self, announcement: DraftMessage, now_s: float) -> None:
        draft, context = announcement.draft, self._context
        rank = len(draft.plans), announcement.leader
        if self._table and rank <= (self.group_size, self._table.leader):
            return
        own = next((plan for plan in draft.plans if plan.robot == self._robot), None)
        if own is None or not context.can_fly(own):
            return
        earlier = self._moves.get(self._robot)
        self._table, self._on_result = _Timetable(context, announcement, now_s), None
        self._has_planned = self._is_auditing = self._is_audited = False
        self._working_plans.clear()
        for plan in draft.plans:
            self._note_neighbour(plan)
        self._moves[self._robot] = Move(
            context.mission_id, context.start_step, announcement.leader, len(draft.plans),
            earlier.version if earlier else 0, 0, own, own,
        )  # fmt: skip
        # The robots of other groups have not heard this plan, or have heard another.
        if earlier or self._config.topology.relay_range_m is not None:
            self._move()

    def hear_move(self, move: Move) -> None:
        robot = move.flown.robot
        known = self._moves.get(robot)
        if robot != self._robot and (known is None or move.version > known.version):
            self._moves[robot] = move
            self._note_neighbour(move.flown)

    def hear_verdict(self, sender: str, verdict: Verdict) -> None:
        table = self._table
        if table is None or (sender, len(verdict.versions)) != (table.leader, self.group_size):
            return
        if self._is_audited:
            return
        self._is_audited, versions = True, dict(zip(table.solo, verdict.versions, strict=True))
        # The neighbours change over too. Their old plans would seem to be in the way.
        for name in self._neighbours:
            if (move := self._moves.get(name)) and move.version == versions.get(name):
                self._moves[name] = replace(move, flown=move.working)
                self._unchecked.add(name)
        if plan := self._working_plans.get(versions[self._robot]):
            self._move(flown=plan, working=plan)

    def tick(self, now_s: float) -> None:
        self._own_moves.tick(now_s)
        self._verdicts.tick(now_s)
        if (table := self._table) and self._unchecked and self._mission.min_separation_m:
            others = [self._plan_of(table, name) for name in self._unchecked]
            found = conflicts(self._mission, self._moves[self._robot].flown, others)
            since_s = {name: self._conflicts.pop(name, now_s) for name in self._unchecked}
            self._conflicts |= {other.robot: since_s[other.robot] for other in found}
        if table:
            self._unchecked.clear()

    def next_search(self, problem_for: ProblemFor, now_s: float) -> SearchJob | None:
        if (table := self._table) is None:
            return None
        taken, is_opening = self._moves[self._robot].turns, self._is_to_open(table, self._robot)
        if not is_opening and self._must_give_way(table, now_s):
            return self._turn(table, problem_for, None, counts=False)
        if self._turns_left(table):
            wave = table.waves[self._robot][taken]
            if now_s >= table.latest_s(wave) or not self._awaits(table, wave):
                sweep = None if is_opening else taken - table.openings[self._robot]
                return self._turn(table, problem_for, sweep, counts=True)
        elif table.leader == self._robot and table.refines and not self._is_auditing:
            is_late = now_s >= table.latest_s(table.wave_count)
            if is_late or not any(self._turns_left(table, name) for name in table.solo):
                return self._audit(table, problem_for)
        return None

    def finish_search(self, result: SearchResult, now_s: float) -> None:
        on_result, self._on_result = self._on_result, None
        if on_result is not None:
            on_result(result)

    def _note_neighbour(self, plan: Plan) -> None:
        is_near = math.dist(plan.start[:2], self._context.start[:2]) <= self._neighbourhood_m
        if is_near and plan.robot != self._robot:
            self._neighbours[plan.robot] = plan
            self._unchecked.add(plan.robot)

    def _plan_of(self, table: _Timetable, robot: str, working: bool = False) -> Plan:
        if move := self._moves.get(robot):
            return move.working if working else move.flown
        return table.solo.get(robot) or self._neighbours[robot]

    def _turns_taken(self, table: _Timetable, robot: str) -> float:
        """A robot of another group has none to come that this one could wait for."""
        if (move := self._moves.get(robot)) is None:
            return 0
        is_member = (move.leader, move.robots) == (table.leader, len(table.solo))
        return move.turns if is_member else math.inf

    def _turns_left(self, table: _Timetable, robot: str = "") -> bool:
        robot = robot or self._robot
        if self._is_audited:
            return self._is_to_open(table, robot)
        return self._turns_taken(table, robot) < len(table.waves[robot])

    def _is_to_open(self, table: _Timetable, robot: str) -> bool:
        return self._turns_taken(table, robot) < table.openings.get(robot, 0)

    def _awaits(self, table: _Timetable, wave: int) -> bool:
        """Whether a near neighbour has still to take a turn of an earlier wave."""
        for name in table.awaited:
            taken, waves = self._turns_taken(table, name), table.waves[name]
            if taken < len(waves) and waves[int(taken)] < wave:
                return True
        return False

    def _must_give_way(self, table: _Timetable, now_s: float) -> bool:
        if len(self._tried) >= _MOST_SETTLING_TURNS:
            return False
        for name, since_s in self._conflicts.items():
            if self._is_to_open(table, name):
                due_s = table.latest_s(table.waves[name][0] + 1) + table.patience_s
            else:
                is_first = table.precedence(self._robot) < table.precedence(name)
                due_s = since_s + table.patience_s * is_first
            plans = frozenset(self._plan_of(table, each) for each in (self._robot, name))
            if now_s >= due_s and plans not in self._tried:
                self._tried.add(plans)
                return True
        return False

    def _turn(
        self, table: _Timetable, problem_for: ProblemFor, sweep: int | None, counts: bool
    ) -> SearchJob:
        """An opening or a refining turn, or else one that only settles a conflict."""
        refines, names = sweep is not None, sorted(self._neighbours)
        turn = LocalTurn(
            self._plan_of(table, self._robot, refines),
            [self._plan_of(table, name, refines) for name in names],
            {name for name in names if counts and self._is_to_open(table, name)},
            frozenset(table.draft.bait),
            table.draft.attacks / len(table.solo),
            sweep,
        )

        def on_result(plan: SearchResult) -> None:
            own = self._moves[self._robot]
            turns = own.turns + counts
            self._has_planned |= isinstance(plan, Plan)
            if not isinstance(plan, Plan):
                self._move(turns=turns)
            elif refines:
                self._move(turns=turns, working=plan)
            elif own.flown == turn.own:
                self._move(turns, plan, plan if own.working == own.flown else None)

        self._on_result, problem = on_result, problem_for(self.draft)
        return lambda: take_local_turn(self._config.planner, problem(), turn)

    def _audit(self, table: _Timetable, problem_for: ProblemFor) -> SearchJob:
        context, self._is_auditing = self._context, True
        members = {
            name: move
            for name, move in self._moves.items()
            if name in table.solo and math.isfinite(self._turns_taken(table, name))
        }
        opening = [self._plan_of(table, name) for name in table.solo]
        refined = {name: move.working for name, move in members.items()}

        def on_result(names: SearchResult) -> None:
            kept = (
                {name: members[name].version for name in names} if isinstance(names, list) else {}
            )
            versions = tuple(kept.get(name, 0) for name in table.solo)
            verdict = Verdict(context.mission_id, context.start_step, versions)
            self._verdicts.begin(verdict)
            self.hear_verdict(self._robot, verdict)

        self._on_result, problem = on_result, problem_for(self.draft)
        job = partial(audit, opening=opening, refined=refined, attacks=table.draft.attacks)
        return lambda: job(problem())

    def _move(
        self, turns: int | None = None, flown: Plan | None = None, working: Plan | None = None
    ) -> None:
        own = self._moves[self._robot]
        if flown and flown != own.flown:
            self._unchecked.update(self._neighbours)
        self._moves[self._robot] = own = replace(
            own,
            version=own.version + 1,
            turns=own.turns if turns is None else turns,
            flown=flown or own.flown,
            working=working or own.working,
        )
        self._working_plans[own.version] = own.working
        self._own_moves.begin(own)
