"""A node's end of the network: it addresses what goes out, and screens and relays what comes in."""

import math
from collections import deque
from dataclasses import replace

from resilient_planner.team.messages import (
    PROTOCOL_VERSION,
    Bid,
    Checkpoint,
    DraftMessage,
    Envelope,
    Packet,
    Payload,
    payload_bytes,
)
from resilient_planner.team.team_config import TeamConfig
from resilient_planner.team.topology import Position

_OUTBOX_PACKETS = 4096
_SEQUENCE_WINDOW = 1024
# A robot has two nodes that send, and packets from before a restart may still arrive.
_BOOTS_PER_SENDER = 8
_REFUSALS_KEPT = 32
_LONGEST_SHOWN_NAME = 64
# A robot that has left the relay range was last heard near its edge.
_SURE_SHARE = 0.8


class _SequenceWindow:
    """Which of one node's recent sequence numbers have been seen, as bits below the highest."""

    __slots__ = ("_bits", "_highest")

    def __init__(self) -> None:
        self._highest = -1
        self._bits = 0

    def is_new(self, sequence: int) -> bool:
        age = self._highest - sequence
        if age < 0:
            shifted = self._bits << -age if -age < _SEQUENCE_WINDOW else 0
            self._bits = (shifted | 1) & ((1 << _SEQUENCE_WINDOW) - 1)
            self._highest = sequence
            return True
        if age >= _SEQUENCE_WINDOW or self._bits >> age & 1:
            return False
        self._bits |= 1 << age
        return True


class Radio:
    def __init__(self, config: TeamConfig, robot: str, boot: int) -> None:
        self.robot = robot
        self.boot = boot
        self.jammed = False
        self.position: Position = (math.inf, math.inf)
        """Out of everybody's range until the robot's pose is known."""
        self.bytes_sent = 0
        self.heard_directly_s: dict[str, float] = {}
        self.refusals: dict[str, tuple[str, float]] = {}
        """For each sender that is left out: why, and when it was last heard."""
        self._config = config
        self._sequence = 0
        self._distances_m: dict[str, float] = {}
        """How far away each robot was when it was last heard."""
        self._windows: dict[str, dict[int, _SequenceWindow]] = {
            name: {} for name in config.mission.robot_by_name
        }
        self._outbox: deque[Packet] = deque(maxlen=_OUTBOX_PACKETS)

    def send(self, payload: Payload) -> None:
        # Jamming does not come between a robot's own planner and coordinator.
        if self.jammed and not isinstance(payload, Bid | DraftMessage):
            return
        self._sequence += 1
        envelope = Envelope(
            PROTOCOL_VERSION,
            self._config.fingerprint,
            self.robot,
            self.boot,
            self._sequence,
            "" if self.jammed else self.robot,
            self.position,
            self.position,
        )
        self._transmit(Packet(envelope, payload))

    def take_outgoing(self) -> list[Packet]:
        packets = list(self._outbox)
        self._outbox.clear()
        return packets

    def accepts(self, packet: Packet, now_s: float) -> bool:
        """Whether a packet is sound and new. If so it is relayed, where the topology needs that."""
        head = packet.envelope
        is_own_robot = head.sender == self.robot
        if head.boot == self.boot and is_own_robot:
            return False
        if not (is_own_robot or self._can_hear(head)) or not self._is_teammate(head, now_s):
            return False
        if not (is_own_robot or self._is_in_relay_range(head)):
            return False
        if not self._config.admits(head.sender, packet.payload):
            return False
        if head.via == head.sender:
            self.heard_directly_s[head.sender] = now_s
        if not self._window(head).is_new(head.sequence):
            return False
        topology = self._config.topology
        # A checkpoint grows with all the targets, so within a relay range it goes one hop only.
        stops = topology.relay_range_m is not None and isinstance(packet.payload, Checkpoint)
        if topology.needs_relays and not (is_own_robot or stops):
            relayed = replace(head, via=self.robot, via_position=self.position)
            self._transmit(Packet(relayed, packet.payload))
        return True

    def within_reach(self, robots: list[str]) -> list[str]:
        """Those of the robots that are surely still within the relay range, if there is one."""
        if (range_m := self._config.topology.relay_range_m) is None:
            return robots
        sure_m = _SURE_SHARE * range_m
        return [name for name in robots if self._distances_m.get(name, math.inf) <= sure_m]

    def _is_in_relay_range(self, head: Envelope) -> bool:
        if (range_m := self._config.topology.relay_range_m) is None:
            return True
        self._distances_m[head.sender] = distance_m = math.dist(head.origin, self.position)
        return distance_m <= range_m

    def _is_teammate(self, head: Envelope, now_s: float) -> bool:
        """Whether a sender belongs to this team. One that does not is noted in `refusals`."""
        if head.protocol != PROTOCOL_VERSION:
            reason = f"speaks protocol {head.protocol}, not {PROTOCOL_VERSION}"
        elif head.fingerprint != self._config.fingerprint:
            reason = "has a different scenario or planner"
        elif head.sender not in self._windows:
            reason = "is not in the scenario"
        else:
            return True
        self.refusals[head.sender[:_LONGEST_SHOWN_NAME]] = (reason, now_s)
        if len(self.refusals) > _REFUSALS_KEPT:
            del self.refusals[next(iter(self.refusals))]
        return False

    def _can_hear(self, head: Envelope) -> bool:
        if self.jammed or not head.via:
            return False
        # An unknown sender is on no list of links, but should still be named.
        return head.via not in self._windows or self._config.topology.linked(
            self.robot, self.position, head.via, head.via_position
        )

    def _window(self, head: Envelope) -> _SequenceWindow:
        windows = self._windows[head.sender]
        if head.boot not in windows:
            if len(windows) == _BOOTS_PER_SENDER:
                del windows[next(iter(windows))]
            windows[head.boot] = _SequenceWindow()
        return windows[head.boot]

    def _transmit(self, packet: Packet) -> None:
        if packet.envelope.via:
            self.bytes_sent += payload_bytes(packet)
        self._outbox.append(packet)
