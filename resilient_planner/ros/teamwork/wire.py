"""Between the protocol's packets and their ROS messages.

Decoding raises ValueError where the lengths of a message's arrays do not fit together.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from resilient_planner import msg
from resilient_planner.model.geometry import Pose
from resilient_planner.model.plan import Plan
from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.team.messages import (
    Bid,
    Checkpoint,
    DraftChange,
    DraftMessage,
    DraftRequest,
    Envelope,
    Heartbeat,
    Move,
    Packet,
    Payload,
    RoundCall,
    ScanBatch,
    ScanRequest,
    Verdict,
)

_EXACT = (0.0,) * 7

TOPICS: dict[type, tuple[str, Any]] = {
    Heartbeat: ("team/heartbeat", msg.Heartbeat),
    RoundCall: ("team/round_call", msg.RoundCall),
    Bid: ("team/bid", msg.Bid),
    DraftMessage: ("team/draft", msg.Draft),
    DraftChange: ("team/draft_change", msg.DraftChange),
    DraftRequest: ("team/draft_request", msg.DraftRequest),
    Move: ("team/move", msg.Move),
    Verdict: ("team/verdict", msg.Verdict),
    ScanBatch: ("team/scans", msg.ScanBatch),
    ScanRequest: ("team/scan_request", msg.ScanRequest),
    Checkpoint: ("team/checkpoint", msg.Checkpoint),
}


def encode(packet: Packet) -> Any:
    head = packet.envelope
    places = {key: [float(v) for v in getattr(head, key)] for key in ("via_position", "origin")}
    envelope = msg.Envelope(**vars(head) | places)
    return TOPICS[type(packet.payload)][1](envelope=envelope, **_fields(packet.payload))


def decode_envelope(head: msg.Envelope) -> Envelope:
    via_position, origin = tuple(head.via_position.tolist()), tuple(head.origin.tolist())
    return Envelope(
        head.protocol,
        head.fingerprint,
        head.sender,
        head.boot,
        head.sequence,
        head.via,
        via_position,
        origin,
    )


def decode_payload(message: Any) -> Payload:
    if isinstance(message, msg.Heartbeat):
        return Heartbeat(message.leader, message.group_size, bytes(message.hears))
    if isinstance(message, msg.ScanBatch):
        return _scan_batch(message)
    if isinstance(message, msg.Draft):
        return _draft_message(message)
    if isinstance(message, msg.DraftChange):
        return _draft_change(message)
    if isinstance(message, msg.DraftRequest):
        return DraftRequest(message.mission_id, message.start_step, message.holder)
    if isinstance(message, msg.Move):
        return _move(message)
    if isinstance(message, msg.Verdict):
        return Verdict(message.mission_id, message.start_step, tuple(message.versions))
    if isinstance(message, msg.Bid):
        (plan,) = _plans(message.plan)
        return Bid(message.mission_id, message.start_step, Offer(plan, message.gain))
    if isinstance(message, msg.RoundCall):
        return RoundCall(message.mission_id, message.start_step)
    if isinstance(message, msg.ScanRequest):
        firsts = tuple(zip(message.robots, message.first_steps, strict=True))
        return ScanRequest(message.mission_id, firsts)
    return Checkpoint(message.mission_id, message.step, np.array(message.belief))


def _fields(payload: Payload) -> dict[str, Any]:
    if isinstance(payload, Heartbeat):
        return vars(payload) | {"hears": list(payload.hears)}
    fields = dict(vars(payload))
    if isinstance(payload, RoundCall | DraftRequest | Verdict):
        return fields
    if isinstance(payload, DraftChange | Move):
        own = {key: value for key, value in fields.items() if not isinstance(value, Plan)}
        return own | {"plans": _choices(payload.plans)}
    if isinstance(payload, Bid):
        del fields["offer"]
        return fields | {"gain": float(payload.offer.gain), "plan": _choices([payload.offer.plan])}
    if isinstance(payload, DraftMessage):
        draft = fields.pop("draft")
        best = () if draft.best == draft.plans else draft.best
        return fields | vars(draft) | {"plans": _choices(draft.plans), "best": _choices(best)}
    if isinstance(payload, ScanBatch):
        scans = fields.pop("scans")
        detections = [seen for scan in scans for seen in scan.detections]
        return fields | {
            "steps": [scan.step for scan in scans],
            "poses": [float(value) for scan in scans for value in scan.pose],
            "counts": [len(scan.detections) for scan in scans],
            "targets": [seen.target for seen in detections],
            "values": [float(value) for seen in detections for value in seen.values],
            "pose_errors": _pose_error_numbers(scans),
            "pooling": _pooling_numbers(detections),
        }
    if isinstance(payload, ScanRequest):
        firsts = dict(payload.first_steps)
        return fields | {"robots": list(firsts), "first_steps": list(firsts.values())}
    return {"belief": fields.pop("encoded_belief").tolist(), **fields}


def _pose_error_numbers(scans: Sequence[Scan]) -> list[float]:
    errors = [scan.pose_error for scan in scans]
    rows = [(*error.triangle, error.correlation_s) if error else _EXACT for error in errors]
    return [float(value) for row in rows for value in row] if any(errors) else []


def _pooling_numbers(detections: Sequence[Detection]) -> list[float]:
    if all(seen.is_plain for seen in detections):
        return []
    return [float(value) for seen in detections for value in (seen.weight, seen.age_s)]


def _rows(flat: Sequence[float], width: int) -> list[tuple[float, ...]]:
    return list(zip(*(flat[column::width] for column in range(width)), strict=True))


def _choices(plans: Sequence[Plan]) -> msg.Choices:
    return msg.Choices(
        robots=[plan.robot for plan in plans],
        starts=[float(value) for plan in plans for value in plan.start],
        choices=[choice for plan in plans for choice in plan.choices],
    )


def _poses(flat: Sequence[float]) -> list[Pose]:
    return list(zip(flat[0::3], flat[1::3], flat[2::3], strict=True))


def _plans(message: msg.Choices) -> tuple[Plan, ...]:
    horizon, left_over = divmod(len(message.choices), max(len(message.robots), 1))
    if left_over:
        raise ValueError("the plans differ in length")
    choices = iter(message.choices)
    return tuple(
        Plan(robot, start, tuple(islice(choices, horizon)))
        for robot, start in zip(message.robots, _poses(message.starts), strict=True)
    )


def _draft_message(message: msg.Draft) -> DraftMessage:
    plans = _plans(message.plans)
    draft = Draft(
        attacks=message.attacks,
        bait=tuple(message.bait),
        order=tuple(message.order),
        refine_from=message.refine_from,
        turn=message.turn,
        plans=plans,
        best=_plans(message.best) or plans,
        rounds=message.rounds,
    )
    return DraftMessage(
        message.mission_id,
        message.start_step,
        message.leader,
        message.skipped,
        draft,
        tuple(message.waves),
    )


def _draft_change(message: msg.DraftChange) -> DraftChange:
    return DraftChange(
        message.mission_id, message.start_step, message.leader, message.skipped, message.robots,
        message.turn, message.rounds, message.digest, _plans(message.plans),
        tuple(message.now_best),
    )  # fmt: skip


def _move(message: msg.Move) -> Move:
    plans = _plans(message.plans)
    if len(plans) not in (1, 2):
        raise ValueError("a move has one plan or two")
    return Move(
        message.mission_id, message.start_step, message.leader, message.robots, message.version,
        message.turns, plans[0], plans[-1],
    )  # fmt: skip


def _scan_batch(message: msg.ScanBatch) -> ScanBatch:
    if sum(message.counts) != len(message.targets):
        raise ValueError("the counts do not add up to the detections")
    values = zip(message.values[0::2], message.values[1::2], strict=True)
    pooling = _rows(message.pooling, 2) or [()] * len(message.targets)
    rows = zip(message.targets, values, pooling, strict=True)
    detections = iter([Detection(target, pair, *pooled) for target, pair, pooled in rows])
    errors = [
        None if row == _EXACT else PoseError(row[:-1], row[-1])
        for row in _rows(message.pose_errors, len(_EXACT)) or [_EXACT] * len(message.steps)
    ]
    scans = zip(message.steps, _poses(message.poses), message.counts, errors, strict=True)
    return ScanBatch(
        message.mission_id,
        message.first_step,
        message.last_step,
        message.checkpoint_step,
        message.checkpoint_digest,
        tuple(
            Scan(message.envelope.sender, step, pose, tuple(islice(detections, count)), error)
            for step, pose, count, error in scans
        ),
        message.is_parked,
    )
