"""The closed loop in one process: plan, attack, fly, and again."""

from collections import defaultdict
from collections.abc import Callable

from resilient_planner.estimation.belief import Belief
from resilient_planner.model.spacing import avoids_others
from resilient_planner.planning.planners import Planner, planner_name
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.team_setup import team_config_of
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.kinematic_robot import ticks_per_step
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.referee import Referee
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.simulation.team import SimulatedTeam
from resilient_planner.simulation.vehicles import ExactVehicle

# In a live trial a search takes this long, so that a fault can strike in the middle of a round.
_LIVE_SEARCH_S = 0.01
_REJOINING_HEARTBEATS = 3


def run_trial(
    scenario: Scenario,
    planner: str | Planner | None = None,
    steps: int | None = None,
    seed: int | None = None,
    on_step: Callable[[], None] | None = None,
) -> Run:
    """Simulate one mission. `planner`, `steps` and `seed` default to the scenario's."""
    name, given = (None, planner) if isinstance(planner, Planner) else (planner, None)
    overrides = {"planner": name, "steps": steps, "seed": seed}
    scenario = scenario.with_changes(**{k: v for k, v in overrides.items() if v is not None})
    trial = Trial(scenario, planner=given)
    while not trial.finished:
        trial.advance()
        if on_step is not None and trial.step > 0:
            on_step()
    return trial.referee.run(planner_name(given or scenario.planner))


class Trial:
    def __init__(
        self,
        scenario: Scenario,
        live_search_s: float = _LIVE_SEARCH_S,
        planner: Planner | None = None,
    ) -> None:
        self.scenario = scenario
        live = scenario.network.live
        self.config = team_config_of(scenario, planner or scenario.planner, live)
        self._schedule = self.config.schedule
        seed = scenario.seed
        self.team = SimulatedTeam(scenario, self.config, seed, live_search_s if live else 0.0)
        self.referee = Referee(scenario, self._schedule, self.team.inference, seed, scenario.steps)
        self.step = -self._schedule.lead_steps - 1
        self._targets = TargetMotion(scenario, seed)
        self._cameras = {
            name: SimulatedCamera(self.config.mission, name, seed, scenario.labels())
            for name in self.team.robots
        }
        self._exact = {
            name: robot.vehicle
            for name, robot in self.team.robots.items()
            if isinstance(robot.vehicle, ExactVehicle)
        }
        self._plans_round_others = avoids_others(self.config.mission)
        # Where nothing can go wrong, simulating heartbeats in flight would only cost time.
        self._flight_takes_time = (
            live
            or bool(scenario.faults)
            or scenario.replan_on_loss
            or not scenario.network.is_perfect
            or self.config.topology.needs_relays
        )
        self._fault_times_s = sorted(
            {time_s for fault in scenario.faults for time_s in (fault.at, fault.until) if time_s}
        )

    @property
    def finished(self) -> bool:
        return self.step >= self.scenario.steps

    def advance(self) -> None:
        """Go on to the next step."""
        is_first = self.step < -self._schedule.lead_steps
        if not is_first and self._flight_takes_time:
            self._let_a_step_pass()
        self.step += 1
        step, team = self.step, self.team
        team.apply_faults(max(step, 0) * self.scenario.step, step)
        if step > 0:
            self._targets.advance()
            for name, vehicle in self._exact.items():
                vehicle.take_step()
                team.localisations[name].advance(self.scenario.step)
        if self._exact:
            self.referee.safety.note_places(step * self.scenario.step, team.places())
            may_plan = self.scenario.replan_on_loss or self._schedule.open_round(step) is not None
            if self._plans_round_others and may_plan:
                team.share_places()
        else:
            self._steer(step * self.scenario.step)
        for robot in team.robots.values():
            robot.advance(step, team.now_s)
        if step >= 0:
            poses = {name: robot.pose for name, robot in team.robots.items()}
            working = [robot.name for robot in team.working()]
            self.referee.note_truth(step, poses, working, self._targets.states)
        if step > 0:
            self._sense_and_score()
        self._set_jamming()
        if step >= 0 and not self.finished:
            self._start_plans()
        for name, vehicle in self._exact.items():
            self.referee.safety.note_pilot(name, step * self.scenario.step, vehicle.state, "")

    def _let_a_step_pass(self) -> None:
        step_s, team = self.scenario.step, self.team
        ticks = ticks_per_step(step_s) if team.piloted else 1
        ahead_s = team.now_s - self.step * step_s
        for tick in range(ticks):
            from_s, to_s = ((self.step + each / ticks) * step_s for each in (tick, tick + 1))
            if tick:
                self._steer(from_s)
            for time_s in self._fault_times_s:
                if from_s < time_s <= to_s and time_s < (self.step + 1) * step_s:
                    team.run_until(ahead_s + time_s)
                    team.apply_faults(time_s, self.step)
            team.run_until(ahead_s + to_s)
            for vehicle in team.piloted.values():
                vehicle.body.move(step_s / ticks)
                vehicle.localisation.advance(step_s / ticks)

    def _steer(self, time_s: float) -> None:
        safety = self.referee.safety
        safety.note_places(time_s, self.team.places())
        self.team.steer()
        for name, vehicle in self.team.piloted.items():
            safety.note_pilot(name, time_s, vehicle.pilot.state, vehicle.pilot.reason)

    def _sense_and_score(self) -> None:
        step, working = self.step, self.team.working()
        for robot in working:
            scan = self._cameras[robot.name].scan(step, robot.pose, self._targets.positions)
            scan = self.team.localisations[robot.name].labelled(scan)
            self.referee.note_scan(scan)
            robot.member.observe(
                step, None if self.referee.attack_window.removes(robot.name, step) else scan
            )
        self.team.exchange()
        holders: dict[Belief, list[str]] = defaultdict(list)
        for robot in working:
            holders[robot.member.belief()].append(robot.name)
        for belief, names in holders.items():
            self.referee.note_estimate(names, step, belief.means, belief.covariances)
            if self.config.mission.unlisted:
                self.referee.note_found(names, step, belief.found)

    def _set_jamming(self) -> None:
        for name, robot in self.team.robots.items():
            robot.set_jammed(self.referee.attack_window.silences(name, self.step))

    def _start_plans(self) -> None:
        team = self.team
        if not self._schedule.lead_steps:
            self._plan_in_no_time()
        decisions = {
            name: robot.member.decision
            for name, robot in team.robots.items()
            if robot.member.decision is not None and not robot.crashed
        }
        if not self.referee.plans_start(self.step, decisions):
            return
        for name, decision in decisions.items():
            if name in self._exact and decision.start_step == self.step:
                self._exact[name].fly(decision.plan)
        opening_step = self.step - self._schedule.lead_steps
        live = [
            robot.name
            for robot in team.working()
            if robot.working_since_step < opening_step or not self._schedule.lead_steps
        ]
        bytes_sent = sum(robot.bytes_sent for robot in team.robots.values())
        self.referee.attack(self.step, decisions, live, bytes_sent)
        self._set_jamming()

    def _plan_in_no_time(self) -> None:
        """The steady clocks run on, while the mission's stands still."""
        team, schedule = self.team, self._schedule
        if schedule.replans_on_loss and self.step % schedule.strike_every == 0:
            # Robots that are back on the air must be known again before they can be missed again.
            team.run_until(team.now_s + _REJOINING_HEARTBEATS * schedule.heartbeat_s)
        if not self._everyone_settled():
            team.run_until(team.now_s + schedule.window_s, self._everyone_settled)

    def _everyone_settled(self) -> bool:
        members = [robot.member for robot in self.team.working()]
        decisions = [member.decision for member in members if member.is_planning]
        return all(d is not None and d.start_step == self.step and d.settled for d in decisions)
