"""A whole team in one process, on a simulated steady clock."""

import itertools
from collections.abc import Callable, Iterable

from resilient_planner.scenario.network import fault_kinds
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.network import LossyNetwork
from resilient_planner.simulation.robot import SimulatedRobot
from resilient_planner.team.scan_history import Inference
from resilient_planner.team.team_config import TeamConfig


class SimulatedTeam:
    def __init__(self, scenario: Scenario, config: TeamConfig, seed: int, search_s: float) -> None:
        """`search_s` is the simulated time that each search takes."""
        self.inference = Inference(config.mission)
        boots = itertools.count(1)
        self.robots = {
            name: SimulatedRobot(config, self.inference, name, start, boots, search_s)
            for name, start in scenario.starts().items()
        }
        self.network = LossyNetwork(list(self.robots), scenario.network, seed)
        self.now_s = 0.0
        self._faults = scenario.faults
        # A hair over the shortest period, so that rounding never makes a timer wait two ticks.
        self._tick_s = min(config.schedule.repeat_s, config.schedule.heartbeat_s) * (1 + 1e-6)

    def working(self) -> list[SimulatedRobot]:
        return [robot for robot in self.robots.values() if robot.is_working]

    def apply_faults(self, mission_time_s: float, step: int) -> None:
        self.network.apply_partitions(self._faults, mission_time_s)
        for name, robot in self.robots.items():
            kinds = fault_kinds(self._faults, name, mission_time_s)
            robot.set_health("crash" in kinds, "freeze" in kinds, step, self.now_s)

    def exchange(self) -> None:
        """Let everything happen that takes no time."""
        self._poll_until_quiet(self.robots)

    def run_until(self, end_s: float, done: Callable[[], bool] = lambda: False) -> None:
        self.exchange()
        next_tick_s = self.now_s + self._tick_s
        while self.now_s < end_s and not done():
            searches_end_s = min(robot.search_ends_s for robot in self.robots.values())
            event_s = min(next_tick_s, end_s, searches_end_s, self.network.next_arrival_s)
            self.now_s = max(self.now_s, event_s)
            if self.now_s >= next_tick_s:
                next_tick_s += self._tick_s
                self.exchange()
            else:
                self._poll_until_quiet(self._finished_searching())

    def _finished_searching(self) -> list[str]:
        return [name for name, robot in self.robots.items() if robot.search_ends_s <= self.now_s]

    def _poll_until_quiet(self, names: Iterable[str]) -> None:
        stirred = dict.fromkeys(names)
        while True:
            for receivers, packet in self.network.arrivals(self.now_s):
                for name in receivers:
                    self.robots[name].receive(packet, self.now_s)
                    stirred[name] = None
            if not stirred:
                return
            for name in stirred:
                for packet in self.robots[name].poll(self.now_s):
                    self.network.transmit(name, packet, self.now_s)
            stirred = dict.fromkeys(self._finished_searching())
