"""A seeded broadcast network that loses, delays, repeats, and breaks links."""

import heapq
import itertools
import math
import random
from collections.abc import Iterator, Sequence

from resilient_planner.scenario.network import Fault, Network
from resilient_planner.team.messages import Packet


class LossyNetwork:
    def __init__(self, robots: Sequence[str], settings: Network, seed: int | str) -> None:
        self._link_faults: list[Fault] = []
        self._robots = tuple(robots)
        self.settings = settings
        self._random = random.Random(seed)
        self._in_flight: list[tuple[float, int, Sequence[str], Packet]] = []
        self._order = itertools.count()

    @property
    def next_arrival_s(self) -> float:
        return self._in_flight[0][0] if self._in_flight else math.inf

    def apply_faults(self, faults: Sequence[Fault], mission_time_s: float) -> None:
        self._link_faults = [f for f in faults if f.breaks_links and f.is_active(mission_time_s)]

    def transmit(self, robot: str, packet: Packet, now_s: float) -> None:
        # A robot's own two nodes are on one computer.
        self._post(now_s, (robot,), packet)
        if not packet.envelope.via:
            return
        receivers = [name for name in self._robots if name != robot]
        for fault in self._link_faults:
            receivers = [name for name in receivers if not fault.blocks(robot, name)]
        if self.settings.is_perfect:
            self._post(now_s, receivers, packet)
            return
        settings, chance = self.settings, self._random.random
        for name in receivers:
            if chance() >= settings.loss:
                for _ in range(1 + (chance() < settings.duplication)):
                    self._post(now_s + settings.delay + settings.jitter * chance(), (name,), packet)

    def arrivals(self, now_s: float) -> Iterator[tuple[Sequence[str], Packet]]:
        while self.next_arrival_s <= now_s:
            yield heapq.heappop(self._in_flight)[2:]

    def _post(self, arrival_s: float, receivers: Sequence[str], packet: Packet) -> None:
        heapq.heappush(self._in_flight, (arrival_s, next(self._order), receivers, packet))
