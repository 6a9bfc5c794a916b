"""Membership and election, with no quorum: every connected group has a leader.

A leader's heartbeats claim the lead, with its group's size. Everybody follows the largest live
claim by a robot that hears it, ties going to the first name. So groups merge into the larger one,
and a robot that joins, restarts or wakes never unseats the leader of a healthy group. With no
claim about, the first live name makes one.

Heartbeats also say whom the sender hears. A link that works only one way counts as none.
"""

import math
import zlib
from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from resilient_planner.team.messages import Envelope, Heartbeat
from resilient_planner.team.schedule import Schedule

# A claim made too early is harmless, as a group of one yields, so the first wait is short.
_LISTENING_HEARTBEATS = 3
_PAST_LIVES_KEPT = 8
# Time for a robot that has just come into reach to hear this one, and to say so.
_HANDSHAKE_HEARTBEATS = 4
# In a larger team the bits are deflated, since a robot hears nearly all of it or only a few.
_MOST_PLAIN_BITS = 64
_RAW_DEFLATE = -zlib.MAX_WBITS


def _packed(heard: int, robots: int) -> bytes:
    plain = heard.to_bytes(robots // 8 + 1, "big")
    return plain if robots <= _MOST_PLAIN_BITS else zlib.compress(plain, wbits=_RAW_DEFLATE)


@lru_cache(maxsize=64)
def _unpacked(hears: bytes, robots: int) -> int:
    try:
        if robots > _MOST_PLAIN_BITS:
            hears = zlib.decompressobj(_RAW_DEFLATE).decompress(hears, robots // 8 + 1)
    except zlib.error:
        return 0
    return int.from_bytes(hears, "big")


class _Peer(NamedTuple):
    heard_s: float
    boot: int
    sequence: int
    heartbeat: Heartbeat
    deaf_since_s: float
    """Since when its heartbeats have not named this robot; infinite if the last one did."""


class Election:
    def __init__(
        self,
        robot: str,
        roster: Sequence[str],
        schedule: Schedule,
        now_s: float,
        is_local: bool = False,
    ) -> None:
        """`is_local` says that messages reach only a neighbourhood, so that many robots lead."""
        self._is_local = is_local
        self.leader = ""
        self._robot = robot
        self._bits = {name: 1 << index for index, name in enumerate(roster)}
        self._schedule = schedule
        self.deaf_peers: set[str] = set()
        """The robots that are heard, but do not hear this one."""
        self._peers: dict[str, _Peer] = {}
        self._past_boots: dict[str, deque[int]] = {}
        self._listen_until_s = now_s + _LISTENING_HEARTBEATS * schedule.heartbeat_s
        self._last_led_s = self._updated_s = now_s
        self._stale_until_s = now_s
        self._settled_until_s = -math.inf
        """Until then, only news can change the leader. Hosts update at every message."""

    @property
    def peers(self) -> list[str]:
        """The robots that are heard, and that hear this one as far as is known."""
        return sorted(self._peers.keys() - self.deaf_peers)

    @property
    def is_leader(self) -> bool:
        return self.leader == self._robot

    def heartbeat(self) -> Heartbeat:
        heard = sum(self._bits[name] for name in self._peers)
        return Heartbeat(self.leader, self._group_size(), _packed(heard, len(self._bits)))

    def hear(self, head: Envelope, heartbeat: Heartbeat, now_s: float) -> None:
        known = self._peers.get(head.sender)
        if known is not None and known.boot == head.boot and known.sequence > head.sequence:
            return
        if known is not None and known.boot != head.boot:
            past = self._past_boots.setdefault(head.sender, deque(maxlen=_PAST_LIVES_KEPT))
            if head.boot in past:
                return
            past.append(known.boot)
        deaf_since_s = min(known.deaf_since_s, now_s) if known else now_s
        if _unpacked(heartbeat.hears, len(self._bits)) & self._bits[self._robot]:
            deaf_since_s = math.inf
        if known is None or known.heartbeat != heartbeat or math.isfinite(deaf_since_s):
            self._settled_until_s = -math.inf
        self._peers[head.sender] = _Peer(now_s, head.boot, head.sequence, heartbeat, deaf_since_s)

    def update(self, now_s: float) -> None:
        self._step_down_after_a_pause(now_s)
        if self.leader and now_s < self._settled_until_s:
            self._last_led_s = now_s
            return
        oldest_s = now_s - self._schedule.peer_timeout_s
        for name in [name for name, peer in self._peers.items() if peer.heard_s < oldest_s]:
            del self._peers[name]
        handshake_s = _HANDSHAKE_HEARTBEATS * self._schedule.heartbeat_s
        self.deaf_peers = {
            name
            for name, peer in self._peers.items()
            if peer.deaf_since_s < peer.heard_s - handshake_s
        }
        claims = [
            (-peer.heartbeat.group_size, name)
            for name, peer in self._peers.items()
            if peer.heartbeat.leader == name and self._can_follow(name, peer)
        ]
        if self.is_leader or (not claims and self._should_claim(now_s)):
            claims.append((-self._group_size(), self._robot))
        self.leader = min(claims)[1] if claims else ""
        if self.leader:
            self._last_led_s = now_s
        first_heard_s = min((peer.heard_s for peer in self._peers.values()), default=math.inf)
        self._settled_until_s = first_heard_s + self._schedule.peer_timeout_s

    def _group_size(self) -> int:
        return 1 + sum(peer.heartbeat.leader == self._robot for peer in self._peers.values())

    def _can_follow(self, name: str, peer: _Peer) -> bool:
        """A new leader must be known to hear this robot. The present one gets time to say so."""
        return name not in self.deaf_peers if name == self.leader else math.isinf(peer.deaf_since_s)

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
        if self._is_local:
            # A peer that follows a leader out of this robot's range will never claim.
            rivals = (name for name in self.peers if not self._peers[name].heartbeat.leader)
            has_listened = now_s >= self._listen_until_s - 2 * self._schedule.heartbeat_s
            waited_enough = now_s - self._last_led_s > self._schedule.peer_timeout_s / 2
            return has_listened and (waited_enough or all(self._robot < name for name in rivals))
        if now_s < self._listen_until_s and len(self._peers) + 1 < len(self._bits):
            return False
        # The first name may follow a leader whom this robot cannot hear.
        waited_enough = now_s - self._last_led_s > 2 * self._schedule.peer_timeout_s
        return waited_enough or all(self._robot < name for name in self.peers)
