"""One simulated robot: the protocol's two nodes, on a vehicle."""

import math
from collections import deque
from collections.abc import Iterator, Mapping

from resilient_planner.flight.kinematics import Fix
from resilient_planner.model.geometry import Pose, rounded_pose
from resilient_planner.planning.problem import StandingRobot
from resilient_planner.simulation.vehicles import ExactVehicle, PilotedVehicle
from resilient_planner.team.coordinator import Coordinator
from resilient_planner.team.member import Member
from resilient_planner.team.messages import COORDINATOR_PAYLOADS, Packet
from resilient_planner.team.round import SearchJob
from resilient_planner.team.scan_history import Inference
from resilient_planner.team.team_config import TeamConfig

# As in DDS, a frozen process finds its newest messages waiting when it wakes.
_BACKLOG_PACKETS = 256


class SimulatedRobot:
    def __init__(
        self,
        config: TeamConfig,
        inference: Inference,
        name: str,
        vehicle: ExactVehicle | PilotedVehicle,
        boots: Iterator[int],
        search_s: float,
    ) -> None:
        self.name = name
        self.vehicle = vehicle
        self.crashed = False
        self.frozen = False
        self.working_since_step = -math.inf
        self._config = config
        self._inference = inference
        self._boots = boots
        self._search_s = search_s
        self._earlier_lives_bytes = 0
        self._backlog: deque[Packet] = deque(maxlen=_BACKLOG_PACKETS)
        self._search: tuple[float, SearchJob] | None = None
        """When it ends, and the search."""
        self._boot(0.0)

    @property
    def pose(self) -> Pose:
        return self.vehicle.pose

    @property
    def is_working(self) -> bool:
        return not (self.crashed or self.frozen)

    @property
    def bytes_sent(self) -> int:
        radios = (self.member.radio, self.coordinator.radio)
        return self._earlier_lives_bytes + sum(radio.bytes_sent for radio in radios)

    @property
    def search_ends_s(self) -> float:
        return self._search[0] if self._search and self.is_working else math.inf

    def set_health(self, crashed: bool, frozen: bool, step: int, now_s: float) -> None:
        """A crash stops the body too. A frozen robot's pilot flies on to the end of its plan."""
        was_working = self.is_working
        if crashed:
            self.vehicle.crash()
            self._backlog.clear()
        elif self.crashed:
            self._earlier_lives_bytes = self.bytes_sent
            self._boot(now_s)
            if isinstance(self.vehicle, PilotedVehicle):
                self.vehicle.restart(now_s)
        self.crashed, self.frozen = crashed, frozen
        if self.is_working and not was_working:
            self.working_since_step = step
            self.advance(step, now_s)
            while self._backlog:
                self.receive(self._backlog.popleft(), now_s)

    def set_jammed(self, jammed: bool) -> None:
        self.member.radio.jammed = jammed
        self.coordinator.set_jammed(jammed)

    def advance(self, step: int, now_s: float) -> None:
        if not self.is_working:
            return
        pose = self.pose
        if isinstance(self.vehicle, PilotedVehicle):
            step, pose = self.vehicle.step_at(now_s), rounded_pose(self.vehicle.believed_pose)
        self.member.advance(step, pose, now_s)
        self.coordinator.radio.position = self.pose[:2]

    def steer(self, vehicle: PilotedVehicle, fixes: Mapping[str, Fix], now_s: float) -> None:
        """Let the pilot answer the poses, and tell the planner what it sees."""
        vehicle.steer(fixes, now_s)
        self.member.sharing.is_parked = vehicle.is_parked
        self.member.teammates = {
            name: StandingRobot(name, fix.position.real, fix.position.imag, fix.height_m)
            for name, fix in vehicle.pilot.surroundings.robots().items()
        }

    def receive(self, packet: Packet, now_s: float) -> None:
        if self.crashed:
            return
        if self.frozen:
            self._backlog.append(packet)
        elif isinstance(packet.payload, COORDINATOR_PAYLOADS):
            self.coordinator.receive(packet, now_s)
        else:
            self.member.receive(packet, now_s)

    def poll(self, now_s: float) -> list[Packet]:
        """Let both nodes do what is due, and return what they send."""
        if not self.is_working:
            return []
        if self._search and self._search[0] <= now_s:
            self.member.finish_search(self._search[1](), now_s)
            self._search = None
        if search := self.member.tick(now_s):
            self._search = (now_s + self._search_s, search)
        self.coordinator.tick(now_s)
        if self._config.schedule.replans_on_loss:
            election = self.coordinator.election
            self.member.watch.note_group(election.leader, election.peers)
        for decision in self.member.take_decisions():
            if isinstance(self.vehicle, PilotedVehicle):
                self.vehicle.receive(decision)
        return self.member.radio.take_outgoing() + self.coordinator.radio.take_outgoing()

    def _boot(self, now_s: float) -> None:
        self.member = Member(self._config, self._inference, self.name, next(self._boots))
        self.coordinator = Coordinator(self._config, self.name, next(self._boots), now_s)
        self._search = None
