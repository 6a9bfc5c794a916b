"""A whole team in one process, on a simulated steady clock."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.planning.problem import StandingRobot
from resilient_planner.scenario.flight_setup import flight_rules
from resilient_planner.scenario.network import clock_offset_s, fault_kinds
from resilient_planner.scenario.robots import RobotSpec, lag_s
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.localisation import Localisation, localisations
from resilient_planner.simulation.network import LossyNetwork
from resilient_planner.simulation.robot import SimulatedRobot
from resilient_planner.simulation.vehicles import ExactVehicle, PilotedVehicle
from resilient_planner.team.scan_history import Inference
from resilient_planner.team.team_config import TeamConfig


def _vehicle(
    scenario: Scenario, config: TeamConfig, spec: RobotSpec, localisation: Localisation
) -> ExactVehicle | PilotedVehicle:
    mission, lead_steps = config.mission, config.schedule.lead_steps
    if not lead_steps:
        return ExactVehicle(mission, spec.name, spec.start)
    rules, lag = flight_rules(scenario, mission, spec), lag_s(spec, scenario.network.live)
    return PilotedVehicle(
        mission, spec.name, spec.start, rules, lag, lead_steps * mission.step_s, localisation
    )


class SimulatedTeam:
    def __init__(self, scenario: Scenario, config: TeamConfig, seed: int, search_s: float) -> None:
        """`search_s` is the simulated time that each search takes, unless the scenario says."""
        if scenario.network.search_time is not None:
            search_s = scenario.network.search_time
        self.config = config
        self.inference = Inference(config.mission)
        self.localisations = localisations(scenario, seed)
        boots = itertools.count(1)
        self.robots = {
            spec.name: SimulatedRobot(
                config,
                self.inference,
                spec.name,
                _vehicle(scenario, config, spec, self.localisations[spec.name]),
                boots,
                search_s,
            )
            for spec in scenario.robots
        }
        self.piloted = {
            name: robot.vehicle
            for name, robot in self.robots.items()
            if isinstance(robot.vehicle, PilotedVehicle)
        }
        self.network = LossyNetwork(list(self.robots), scenario.network, seed)
        self.now_s = 0.0
        self._faults = scenario.faults
        self._schedule = config.schedule

    def working(self) -> list[SimulatedRobot]:
        return [robot for robot in self.robots.values() if robot.is_working]

    def apply_faults(self, mission_time_s: float, step: int) -> None:
        self.network.apply_faults(self._faults, mission_time_s)
        for name, robot in self.robots.items():
            if name in self.piloted:
                self.piloted[name].clock_offset_s = clock_offset_s(
                    self._faults, name, mission_time_s
                )
            kinds = fault_kinds(self._faults, name, mission_time_s)
            robot.set_health("crash" in kinds, "freeze" in kinds, step, self.now_s)

    def places(self) -> FloatArray:
        """Each robot's x, y and height."""
        vehicles = [robot.vehicle for robot in self.robots.values()]
        return np.array([(*vehicle.pose[:2], vehicle.height_m) for vehicle in vehicles])

    def steer(self) -> None:
        """Give every pilot that runs the poses of all robots, dead ones too, as a capture does."""
        fixes = {n: each.fix(self.now_s) for n, each in self.piloted.items() if each.is_tracked}
        for name, vehicle in self.piloted.items():
            if not self.robots[name].crashed:
                self.robots[name].steer(vehicle, fixes, self.now_s)

    def share_places(self) -> None:
        """Without pilots, the planners are told directly where the other robots are."""
        rows = zip(self.robots, self.places().tolist(), strict=True)
        seen = {name: StandingRobot(name, *place) for name, place in rows}
        for name, robot in self.robots.items():
            robot.member.teammates = {other: at for other, at in seen.items() if other != name}

    def exchange(self) -> None:
        """Let everything happen that takes no time."""
        self._poll_until_quiet(self.robots)

    def run_until(self, end_s: float, done: Callable[[], bool] = lambda: False) -> None:
        self.exchange()
        next_tick_s = self.now_s + self._tick_s()
        while self.now_s < end_s and not done():
            searches_end_s = min(robot.search_ends_s for robot in self.robots.values())
            event_s = min(next_tick_s, end_s, searches_end_s, self.network.next_arrival_s)
            self.now_s = max(self.now_s, event_s)
            if self.now_s >= next_tick_s:
                next_tick_s += self._tick_s()
                self.exchange()
            else:
                self._poll_until_quiet(self._finished_searching())

    def _tick_s(self) -> float:
        """Between the study's rounds only heartbeats are due, and polling is most of the work."""
        schedule = self._schedule
        period_s = min(schedule.repeat_s, schedule.heartbeat_s)
        if not schedule.lead_steps and not any(r.member.is_planning for r in self.robots.values()):
            period_s = max(period_s, schedule.heartbeat_s / 2)
        # A hair over, so that rounding never makes a timer wait two ticks.
        return period_s * (1 + 1e-6)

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
