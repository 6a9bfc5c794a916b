"""Whether a message makes sense for this mission. One that does not is dropped whole."""

import math

import numpy as np

from resilient_planner.estimation.codec import max_size
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.planning.draft import Draft
from resilient_planner.team.messages import (
    Bid,
    DraftChange,
    DraftMessage,
    DraftRequest,
    Heartbeat,
    Move,
    Payload,
    RoundCall,
    ScanBatch,
    ScanRequest,
    Verdict,
)

MOST_TURNS_PER_ROBOT = 64
# Beyond any arena or sensor, yet far from overflowing when squared.
_LARGEST_NUMBER = 1e9
_MOST_WEIGHT = 1e6
_MOST_FURTHER_DETECTIONS = 1000


def is_well_formed(mission: Mission, sender: str, payload: Payload) -> bool:
    roster = mission.robot_by_name
    if isinstance(payload, Heartbeat):
        is_small = 0 <= payload.group_size <= len(roster) >= len(payload.hears)
        return is_small and (not payload.leader or payload.leader in roster)
    if isinstance(payload, RoundCall):
        return payload.start_step > 0
    if isinstance(payload, Bid):
        plan = payload.offer.plan
        return (
            plan.robot == sender and math.isfinite(payload.offer.gain) and _plan_fits(mission, plan)
        )
    if isinstance(payload, DraftMessage):
        return (
            payload.leader in roster
            and 0 <= payload.skipped <= payload.draft.turn
            and _draft_fits(mission, payload.draft)
            and _waves_fit(payload.waves, payload.draft)
        )
    if isinstance(payload, DraftChange):
        return (
            0 <= payload.skipped <= payload.turn
            and max(len(payload.plans), len(payload.now_best)) <= payload.robots <= len(roster)
            and all(_plan_fits(mission, plan) for plan in payload.plans)
        )
    if isinstance(payload, DraftRequest):
        return payload.holder in roster
    if isinstance(payload, Move):
        return (
            payload.leader in roster
            and 0 <= payload.turns <= payload.version
            and payload.flown.start == payload.working.start
            and all(plan.robot == sender and _plan_fits(mission, plan) for plan in payload.plans)
        )
    if isinstance(payload, Verdict):
        return len(payload.versions) <= len(roster)
    if isinstance(payload, ScanBatch):
        return len(payload.scans) <= payload.last_step - payload.first_step + 1 and all(
            scan.robot == sender
            and payload.first_step <= scan.step <= payload.last_step
            and scan_fits(mission, scan)
            for scan in payload.scans
        )
    if isinstance(payload, ScanRequest):
        return len(payload.first_steps) <= len(roster)
    # The filter judges the rest as it decodes; this much keeps rubbish from being relayed.
    numbers = payload.encoded_belief
    most = max_size(len(mission.targets), len(roster))
    return numbers.size <= most and bool(np.isfinite(numbers).all())


def scan_fits(mission: Mission, scan: Scan) -> bool:
    """A detection has a listed target's name or none. False alarms may repeat either."""
    return (
        len(scan.detections) <= len(mission.targets) + _MOST_FURTHER_DETECTIONS
        and {seen.target for seen in scan.detections} <= {"", *mission.target_index}
        and are_sane(scan.pose)
        and all(map(_detection_fits, scan.detections))
        and (scan.pose_error is None or scan.pose_error.is_sound)
    )


def _detection_fits(seen: Detection) -> bool:
    has_weight = seen.weight == 0 or 1 / _MOST_WEIGHT <= seen.weight <= _MOST_WEIGHT
    return has_weight and are_sane((*seen.values, seen.age_s))


def are_sane(numbers: tuple[float, ...]) -> bool:
    return all(abs(number) < _LARGEST_NUMBER for number in numbers)


def _plan_fits(mission: Mission, plan: Plan) -> bool:
    robot = mission.robot_by_name.get(plan.robot)
    return (
        robot is not None
        and len(plan.choices) == mission.horizon
        and 0 <= min(plan.choices) <= max(plan.choices) < len(robot.controls)
        and are_sane(plan.start)
    )


def _waves_fit(waves: tuple[int, ...], draft: Draft) -> bool:
    return not waves or (
        len(waves) == len(draft.order)
        and draft.turn == 0 <= waves[0]
        and list(waves) == sorted(waves)
    )


def _draft_fits(mission: Mission, draft: Draft) -> bool:
    members = [plan.robot for plan in draft.plans]
    return (
        members == sorted(set(members)) == [plan.robot for plan in draft.best]
        and 0 <= draft.attacks <= len(members)
        and len(draft.bait) <= len(members)
        and {*draft.bait, *draft.order} <= set(members)
        and 0 <= draft.turn <= len(draft.order) <= MOST_TURNS_PER_ROBOT * len(members)
        and draft.refine_from >= 0
        and all(_plan_fits(mission, plan) for plan in {*draft.plans, *draft.best})
    )
