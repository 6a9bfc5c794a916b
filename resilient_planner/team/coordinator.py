"""A robot's coordinator: it keeps up the election and, as leader, announces baits and order."""

import math
from dataclasses import dataclass, field, replace

from resilient_planner.model.mission import Mission
from resilient_planner.planning.draft import Draft, Offer
from resilient_planner.planning.waves import in_waves
from resilient_planner.team.election import Election
from resilient_planner.team.messages import Bid, DraftMessage, Heartbeat, Packet
from resilient_planner.team.radio import Radio
from resilient_planner.team.team_config import TeamConfig

_ROUNDS_KEPT = 4


@dataclass
class _Gathering:
    """The bids for one round. Every coordinator keeps them, so a new leader can act at once."""

    first_bid_s: float
    last_bid_s: float
    offers: dict[str, Offer] = field(default_factory=dict)
    announcement: DraftMessage | None = None
    announced_s: float = -math.inf


class Coordinator:
    def __init__(self, config: TeamConfig, robot: str, boot: int, now_s: float) -> None:
        self.radio = Radio(config, robot, boot)
        self.election = Election(
            robot,
            list(config.mission.robot_by_name),
            config.schedule,
            now_s,
            is_local=config.topology.relay_range_m is not None,
        )
        self._config = config
        self._schedule = config.schedule
        self._robot = robot
        self._next_heartbeat_s = now_s
        self._gatherings: dict[tuple[int, int], _Gathering] = {}

    def set_jammed(self, jammed: bool) -> None:
        if self.radio.jammed and not jammed:
            # The planning window is short: rejoin the group at once.
            self._next_heartbeat_s = -math.inf
        self.radio.jammed = jammed

    def neighbours(self, now_s: float) -> list[str]:
        oldest_s = now_s - self._schedule.peer_timeout_s
        heard_s = self.radio.heard_directly_s
        return [name for name in self.election.peers if heard_s.get(name, -math.inf) >= oldest_s]

    def refused(self, now_s: float) -> list[str]:
        oldest_s = now_s - self._schedule.peer_timeout_s
        return [
            f"{name} {reason}"
            for name, (reason, heard_s) in sorted(self.radio.refusals.items())
            if heard_s >= oldest_s
        ]

    def receive(self, packet: Packet, now_s: float) -> None:
        if not self.radio.accepts(packet, now_s):
            return
        if isinstance(packet.payload, Bid):
            # A robot that cannot hear the draft is no part of it, and the others plan round it.
            if packet.envelope.sender not in self.election.deaf_peers:
                self._gather(packet.payload, now_s)
        elif isinstance(packet.payload, Heartbeat) and packet.envelope.sender != self._robot:
            self.election.hear(packet.envelope, packet.payload, now_s)

    def tick(self, now_s: float) -> None:
        was_leader = self.election.is_leader
        self.election.update(now_s)
        if now_s >= self._next_heartbeat_s or self.election.is_leader != was_leader:
            self.radio.send(self.election.heartbeat())
            # Keep to the beat however late this tick is, but do not make up for a pause.
            period_s = self._schedule.heartbeat_s
            self._next_heartbeat_s = min(
                max(self._next_heartbeat_s + period_s, now_s + period_s / 2), now_s + period_s
            )
        for key, gathering in list(self._gatherings.items()):
            if now_s - gathering.last_bid_s > self._schedule.window_s:
                del self._gatherings[key]
            elif self.election.is_leader:
                self._announce_when_due(key, gathering, now_s)

    def _gather(self, bid: Bid, now_s: float) -> None:
        key = (bid.mission_id, bid.start_step)
        gathering = self._gatherings.pop(key, None) or _Gathering(now_s, now_s)
        self._gatherings[key] = gathering
        if len(self._gatherings) > _ROUNDS_KEPT:
            del self._gatherings[next(iter(self._gatherings))]
        robot = bid.offer.plan.robot
        is_early = now_s - gathering.first_bid_s < self._schedule.window_s / 2
        if robot not in gathering.offers and is_early:
            # There is time to begin again with the latecomer: a larger draft outranks a smaller.
            gathering.announcement = None
        gathering.offers[robot] = bid.offer
        gathering.last_bid_s = now_s

    def _mission_for(self, bidders: int) -> Mission:
        """A team that reacts has no need to plan again for the robots that it has lost."""
        mission = self._config.mission
        lost = len(mission.robots) - bidders if self._schedule.replans_on_loss else 0
        return replace(mission, attacks=max(mission.attacks - lost, 0)) if lost else mission

    def _paced(self, draft: Draft) -> tuple[Draft, tuple[int, ...]]:
        """The draft, and its waves if turns must be simultaneous."""
        config, pace = self._config, self._config.pace
        # Only moves are heard across groups, and with a relay range, groups live side by side.
        if pace.fits(draft) and config.topology.relay_range_m is None:
            return draft, ()
        repeats = pace.fills_window and config.planner.refines
        return in_waves(config.mission, draft, pace.most_waves, repeats)

    def _announce_when_due(self, key: tuple[int, int], gathering: _Gathering, now_s: float) -> None:
        if gathering.announcement is None:
            everyone_bid = gathering.offers.keys() >= {self._robot, *self.election.peers}
            waited_enough = now_s - gathering.first_bid_s >= self._schedule.bid_wait_s
            # Bids stop once a draft is heard; then an earlier leader has already announced.
            still_bidding = now_s - gathering.last_bid_s <= self._schedule.turn_wait_s
            if not (still_bidding and (everyone_bid or waited_enough)):
                return
            offers = [offer for _, offer in sorted(gathering.offers.items())]
            draft = self._config.planner.announce(self._mission_for(len(offers)), offers)
            gathering.announcement = DraftMessage(*key, self._robot, 0, *self._paced(draft))
        elif gathering.last_bid_s < gathering.announced_s + self._schedule.repeat_s / 2:
            return
        self.radio.send(gathering.announcement)
        gathering.announced_s = now_s
