"""Membership and election, with no quorum: every connected group has a leader.

A leader's heartbeats claim the lead, with its group's size. Everybody follows the largest live
claim, ties going to the first name. So groups merge into the larger one, and a robot that joins,
restarts or wakes never unseats the leader of a healthy group. With no claim about, the first live
name makes one.
"""

from collections import deque
from dataclasses import dataclass

from resilient_planner.team.messages import Envelope, Heartbeat
from resilient_planner.team.schedule import Schedule

# A claim made too early is harmless, as a group of one yields, so the first wait is short.
_LISTENING_HEARTBEATS = 3
_PAST_LIVES_KEPT = 8


@dataclass(frozen=True)
class _Peer:
    heard_s: float
    boot: int
    sequence: int
    heartbeat: Heartbeat


class Election:
    def __init__(self, robot: str, team_size: int, schedule: Schedule, now_s: float) -> None:
        self.leader = ""
        self._robot = robot
        self._team_size = team_size
        self._schedule = schedule
        self._peers: dict[str, _Peer] = {}
        self._past_boots: dict[str, deque[int]] = {}
        self._listen_until_s = now_s + _LISTENING_HEARTBEATS * schedule.heartbeat_s
        self._last_led_s = self._updated_s = now_s
        self._stale_until_s = now_s

    @property
    def peers(self) -> list[str]:
        return sorted(self._peers)

    @property
    def is_leader(self) -> bool:
        return self.leader == self._robot

    def heartbeat(self) -> Heartbeat:
        followers = sum(peer.heartbeat.leader == self._robot for peer in self._peers.values())
        return Heartbeat(self.leader, followers + 1)

    def hear(self, head: Envelope, heartbeat: Heartbeat, now_s: float) -> None:
        known = self._peers.get(head.sender)
        if known is not None and known.boot == head.boot and known.sequence > head.sequence:
            return
        if known is not None and known.boot != head.boot:
            past = self._past_boots.setdefault(head.sender, deque(maxlen=_PAST_LIVES_KEPT))
            if head.boot in past:
                return
            past.append(known.boot)
        self._peers[head.sender] = _Peer(now_s, head.boot, head.sequence, heartbeat)

    def update(self, now_s: float) -> None:
        self._step_down_after_a_pause(now_s)
        oldest_s = now_s - self._schedule.peer_timeout_s
        for name in [name for name, peer in self._peers.items() if peer.heard_s < oldest_s]:
            del self._peers[name]
        claims = [
            (-peer.heartbeat.group_size, name)
            for name, peer in self._peers.items()
            if peer.heartbeat.leader == name
        ]
        if self.is_leader or (not claims and self._should_claim(now_s)):
            claims.append((-self.heartbeat().group_size, self._robot))
        self.leader = min(claims)[1] if claims else ""
        if self.leader:
            self._last_led_s = now_s

    def _step_down_after_a_pause(self, now_s: float) -> None:
        """The group has moved on, though old heartbeats in the queue say that it still follows."""
        period_s = self._schedule.heartbeat_s
        if now_s - self._updated_s > self._schedule.peer_timeout_s - period_s:
            self.leader = ""
            self._last_led_s = now_s
            self._stale_until_s = now_s + _LISTENING_HEARTBEATS * period_s
        self._updated_s = now_s

    def _should_claim(self, now_s: float) -> bool:
        if now_s < self._stale_until_s:
            return False
        if now_s < self._listen_until_s and len(self._peers) + 1 < self._team_size:
            return False
        # The first name may follow a leader whom this robot cannot hear.
        waited_enough = now_s - self._last_led_s > 2 * self._schedule.peer_timeout_s
        return waited_enough or all(self._robot < name for name in self._peers)
