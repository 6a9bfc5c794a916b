"""Small teams for tests of the protocol and the simulator."""

from resilient_planner.scenario.saving import save_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.trial import Trial
from resilient_planner.team.scan_history import Inference

HORIZON = 10
PERIOD_S = 5.0
WINDOW_S = 2.0


def small_team(robots=4, **keys):
    starts = [[6 + 5 * index, 6 + 9 * (index % 2), 0.5 * index] for index in range(robots)]
    document = {
        "version": 1,
        "arena": {"x": [0, 32], "y": [0, 24]},
        "step": 0.5,
        "horizon": HORIZON,
        "attacks": min(1, robots - 1),
        "steps": 3 * HORIZON,
        "robot_defaults": {
            "controls": {"speeds": [1.0, 3.0], "turn_rates": [0.0, 1.0, -1.0, 3.0, -3.0]},
            "sensor": {"range": 8.0, "fov_deg": 94.0},
        },
        "robots": [{"name": f"r{i + 1}", "start": start} for i, start in enumerate(starts)],
        "targets": [
            {"name": "t1", "position": [12, 8]},
            {"name": "t2", "position": [18, 17], "velocity": [0.1, 0]},
            {"name": "t3", "position": [25, 9]},
        ],
    }
    return Scenario.model_validate(document | keys)


def live_trial(robots=4, network=None, **keys):
    keys.setdefault("attacker", "none")
    return Trial(small_team(robots, network={"live": True, **(network or {})}, **keys))


def run_to(trial, step):
    while trial.step < step:
        trial.advance()
    return trial


def finish(trial):
    return run_to(trial, trial.scenario.steps).referee.run(trial.scenario.planner)


def leaders(trial):
    return {robot.name: robot.coordinator.election.leader for robot in trial.team.working()}


def fault(kind, robots, at, until=None):
    return {"kind": kind, "robots": robots.split(), "at": at, "until": until}


def saved(scenario, folder):
    """The scenario's file, with the kernels compiled so that no process has to."""
    Inference(scenario.mission()).warm_up()
    folder.mkdir()
    return save_scenario(scenario, folder)
