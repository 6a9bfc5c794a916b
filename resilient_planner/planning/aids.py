"""What the team plans on in the closed loop. Every planner gets the same."""

import numpy as np

from resilient_planner.estimation import paths
from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.hypotheses import hypotheses
from resilient_planner.estimation.tracks import dynamics_of, summarise
from resilient_planner.model.mission import Mission
from resilient_planner.model.targets import transition_matrix, unit_process_covariance
from resilient_planner.planning.problem import Outlook

_PLACE_SPREAD_RANGES = 0.3
_MOST_PLACES_PER_TARGET = 6
_APPROACH_SHARE = 0.3


def plain_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """The targets' unweighted means and covariances, predicted to `start_step`."""
    dynamics, ahead = dynamics_of(mission), start_step - belief.step
    means, covariances = summarise(belief.tracks, dynamics, paths.draws(), belief.step, ahead)
    return Outlook(means, covariances, dynamics.process_noise)


def tracking_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """What to plan on so that no target is lost, for plans that start at `start_step`."""
    plain = plain_outlook(mission, belief, start_step)
    horizon_s = mission.horizon * mission.step_s
    range_m = float(np.mean([robot.sensor.range_m for robot in mission.robots]))
    places = hypotheses(
        mission, belief, start_step, _PLACE_SPREAD_RANGES * range_m, _MOST_PLACES_PER_TARGET
    )
    drift = plain.process_noise[:, None, None] * unit_process_covariance(horizon_s)
    floors = drift * np.eye(4)
    move = transition_matrix(horizon_s)
    neglected = move @ plain.covariances @ move.T + drift
    known = floors + 1e-4 * np.diag([range_m**2] * 2 + [0, 0]) + neglected * 1e-2
    worth = np.maximum(np.linalg.slogdet(neglected + floors)[1] - np.linalg.slogdet(known)[1], 0)
    return Outlook(
        means=places.states,
        covariances=plain.covariances[places.targets],
        process_noise=plain.process_noise[places.targets],
        target_weights=places.chances,
        approach_worth=_APPROACH_SHARE * places.chances * worth[places.targets],
        floors=floors[places.targets],
    )
