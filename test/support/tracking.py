"""Small missions, and a truth that obeys the model, for tests of tracking."""

import math

import numpy as np

from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.arena import Arena
from resilient_planner.model.mission import Mission, Robot
from resilient_planner.model.motion import Unicycle
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.model.sensors import RangeBearing
from resilient_planner.model.targets import (
    Target,
    reflect,
    transition_matrix,
    unit_process_covariance,
)

STEP_S = 0.5


def make_sensor(kind=RangeBearing, range_m=10.0, fov_deg=94.0, detection_probability=1.0):
    return kind(
        range_m=range_m,
        min_range_m=0.25,
        fov_rad=math.radians(fov_deg),
        sigma_range_m=0.15,
        sigma_bearing_rad=math.radians(5),
        sigma_position_m=0.05,
        noise_floor=0.1,
        detection_probability=detection_probability,
    )


def make_mission(priors, sensor=None, robots=1, size_m=64.0, shapes=(), stds=(0.5, 0.3), q=0.001):
    """Targets t0, t1, ... have the given prior means, and robots r0, r1, ... the same sensor."""
    controls = Unicycle().controls([1.0, 3.0], [0.0, 1.0, -1.0, 3.0, -3.0])
    return Mission(
        arena=Arena((0.0, size_m), (0.0, size_m), shapes),
        step_s=STEP_S,
        horizon=25,
        replan_every=25,
        attacks=0,
        objective="log_det",
        min_separation_m=0.0,
        robots=tuple(
            Robot(f"r{i}", Unicycle(), controls, sensor or make_sensor()) for i in range(robots)
        ),
        targets=tuple(Target(f"t{i}", prior, *stds, q) for i, prior in enumerate(priors)),
    )


def exact_scan(mission, step, pose, position, robot="r0"):
    """A noise-free detection of t0."""
    values = mission.robot_by_name[robot].sensor.measure(pose, np.array([position], float))[0]
    return Scan(robot, step, pose, (Detection("t0", tuple(values.tolist())),))


def unseen_for(mission, steps, pose=None):
    """The belief after so many steps without scans, or with empty ones from `pose`."""
    tracker = Tracker(mission)
    belief = tracker.prior()
    for step in range(1, steps + 1):
        belief = tracker.advance(belief, [Scan("r0", step, pose)] if pose else [])
    return belief


def true_states(mission, random):
    """Yield the (M, 4) states at steps 1, 2, ..., drawn from the priors and the motion model."""
    target = mission.targets[0]
    states = np.array([each.prior_mean for each in mission.targets], dtype=float)
    stds = np.repeat([target.position_std_m, target.velocity_std_mps], 2)
    states += stds * random.standard_normal(states.shape)
    move = transition_matrix(STEP_S)
    shape = np.linalg.cholesky(unit_process_covariance(STEP_S)) * math.sqrt(target.process_noise)
    while True:
        noise = random.standard_normal(states.shape) @ shape.T
        states = reflect(states @ move.T + noise, mission.arena)
        yield states


def nees(belief, states):
    """Each target's normalised estimation error squared; 4 on average in a consistent filter."""
    errors = (belief.means - states)[..., None]
    return (errors * np.linalg.solve(belief.covariances, errors)).sum(axis=(1, 2))


def same_belief(first, second):
    arrays = [(belief.means, belief.covariances, *belief.tracks) for belief in (first, second)]
    return first.step == second.step and all(map(np.array_equal, *arrays))
