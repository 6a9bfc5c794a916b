"""What robots say to each other."""

from dataclasses import dataclass

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Scan
from resilient_planner.planning.draft import Draft, Offer

PROTOCOL_VERSION = 3


@dataclass(frozen=True)
class Heartbeat:
    leader: str
    """Whom the sender follows: itself if it leads, empty during an election."""
    group_size: int
    hears: bytes = b""
    """Whom the sender has heard lately: a bit for each robot. See `team.election`."""


@dataclass(frozen=True)
class RoundCall:
    """The leader calls a round outside the schedule."""

    mission_id: int
    start_step: int


@dataclass(frozen=True)
class Bid:
    mission_id: int
    start_step: int
    offer: Offer


@dataclass(frozen=True)
class DraftMessage:
    """A draft on its way. The leader's announcement is the one at turn 0."""

    mission_id: int
    start_step: int
    leader: str
    skipped: int
    draft: Draft
    waves: tuple[int, ...] = ()
    """For each turn, its wave; empty if the turns come one after another."""


@dataclass(frozen=True)
class DraftChange:
    """A turn, as its difference from the draft before. See `team.changes`."""

    mission_id: int
    start_step: int
    leader: str
    skipped: int
    robots: int
    turn: int
    rounds: int
    digest: int
    """Of the draft that it leads to."""
    plans: tuple[Plan, ...]
    """The working plans that are new."""
    now_best: tuple[int, ...]
    """The places in the draft at which the working plan is now the best too."""


@dataclass(frozen=True)
class DraftRequest:
    mission_id: int
    start_step: int
    holder: str


@dataclass(frozen=True)
class Move:
    """A robot's own plans, in a group whose turns come in waves."""

    mission_id: int
    start_step: int
    leader: str
    robots: int
    """With the leader, names the announcement that the robot follows."""
    version: int
    turns: int
    """How many of its announced turns it has had."""
    flown: Plan
    working: Plan

    @property
    def plans(self) -> tuple[Plan, ...]:
        return (self.flown,) if self.working == self.flown else (self.flown, self.working)


@dataclass(frozen=True)
class Verdict:
    mission_id: int
    start_step: int
    versions: tuple[int, ...]
    """For each robot of the announcement, the move whose working plan it is to fly; 0 for none."""


@dataclass(frozen=True)
class ScanBatch:
    """All the scans that the sender took in a span of steps."""

    mission_id: int
    first_step: int
    last_step: int
    checkpoint_step: int
    checkpoint_digest: int
    scans: tuple[Scan, ...]
    is_parked: bool = False
    """Whether the sender's pilot follows no plans now, so that others must plan round it."""


@dataclass(frozen=True)
class ScanRequest:
    mission_id: int
    first_steps: tuple[tuple[str, int], ...]
    """Pairs of a robot and the first of its steps that the sender lacks."""


@dataclass(frozen=True, eq=False)
class Checkpoint:
    mission_id: int
    step: int
    encoded_belief: FloatArray


TurnPayload = DraftMessage | DraftChange | DraftRequest | Move | Verdict
Payload = Heartbeat | RoundCall | Bid | TurnPayload | ScanBatch | ScanRequest | Checkpoint

COORDINATOR_PAYLOADS = (Heartbeat, Bid)
TURN_PAYLOADS = (DraftMessage, DraftChange, DraftRequest, Move, Verdict)
PLANNER_PAYLOADS = (RoundCall, *TURN_PAYLOADS, ScanBatch, ScanRequest, Checkpoint)


@dataclass(frozen=True)
class Envelope:
    protocol: int
    fingerprint: str
    sender: str
    boot: int
    """Random at each start of the sending node."""
    sequence: int
    via: str
    """Who transmitted this copy. Empty if it was meant for the sender's own robot alone."""
    via_position: tuple[float, float]
    origin: tuple[float, float] = (0.0, 0.0)
    """Where the sender was."""


@dataclass(frozen=True)
class Packet:
    envelope: Envelope
    payload: Payload


def payload_bytes(packet: Packet) -> int:
    """The size of the matching ROS message, padding and transport headers aside."""
    head, payload = packet.envelope, packet.payload
    size = 50 + _text_bytes(head.fingerprint, head.sender, head.via)
    if isinstance(payload, Heartbeat):
        return size + 6 + len(payload.hears) + _text_bytes(payload.leader)
    if isinstance(payload, RoundCall):
        return size + 12
    if isinstance(payload, Bid):
        return size + 20 + _plans_bytes((payload.offer.plan,))
    if isinstance(payload, DraftMessage):
        draft = payload.draft
        size += (
            42
            + 2 * len(payload.waves)
            + _text_bytes(payload.leader, *draft.bait, *draft.order)
            + _plans_bytes(draft.plans)
        )
        return size + _plans_bytes(() if draft.best == draft.plans else draft.best)
    if isinstance(payload, DraftChange):
        size += 34 + 2 * len(payload.now_best)
        return size + _text_bytes(payload.leader) + _plans_bytes(payload.plans)
    if isinstance(payload, DraftRequest):
        return size + 12 + _text_bytes(payload.holder)
    if isinstance(payload, Move):
        return size + 18 + _text_bytes(payload.leader) + _plans_bytes(payload.plans)
    if isinstance(payload, Verdict):
        return size + 16 + 2 * len(payload.versions)
    if isinstance(payload, ScanBatch):
        names = [seen.target for scan in payload.scans for seen in scan.detections]
        if any(scan.pose_error for scan in payload.scans):
            size += 56 * len(payload.scans)
        if not all(seen.is_plain for scan in payload.scans for seen in scan.detections):
            size += 16 * len(names)
        return size + 45 + 30 * len(payload.scans) + 16 * len(names) + _text_bytes(*names)
    if isinstance(payload, ScanRequest):
        return size + 16 + sum(4 + _text_bytes(robot) for robot, _ in payload.first_steps)
    return size + 16 + payload.encoded_belief.nbytes


def _text_bytes(*texts: str) -> int:
    return sum(map(len, texts)) + 5 * len(texts)


def _plans_bytes(plans: tuple[Plan, ...]) -> int:
    return 12 + sum(24 + 2 * len(plan.choices) + _text_bytes(plan.robot) for plan in plans)
