"""What the team plans on in the closed loop."""

from resilient_planner.estimation import paths
from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.tracks import dynamics_of, summarise
from resilient_planner.model.mission import Mission
from resilient_planner.planning.problem import Outlook


def plain_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """The targets' unweighted means and covariances, predicted to `start_step`."""
    dynamics, ahead = dynamics_of(mission), start_step - belief.step
    means, covariances = summarise(belief.tracks, dynamics, paths.draws(), belief.step, ahead)
    return Outlook(means, covariances, dynamics.process_noise)


def tracking_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """What to plan on so that no target is lost, for plans that start at `start_step`."""
    return plain_outlook(mission, belief, start_step)
