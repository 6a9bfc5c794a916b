"""What a step's sightings and vain searches make of the tracks."""

from resilient_planner.estimation import agility
from resilient_planner.estimation.belief import Tracks
from resilient_planner.estimation.compiling import compiled
from resilient_planner.estimation.dynamics import Dynamics
from resilient_planner.estimation.sightings import Sightings
from resilient_planner.estimation.tracks import apply_sightings, renew_anchors
from resilient_planner.model.geometry import BoolArray, FloatArray


@compiled
def correct(
    tracks: Tracks,
    dynamics: Dynamics,
    step: int,
    means: FloatArray,
    covariances: FloatArray,
    sightings: Sightings,
    crosses: FloatArray,
    disproved: BoolArray,
) -> None:
    """Changes the tracks and their predicted Gaussians in place."""
    seen, positions, noises = sightings
    agility.learn(tracks, dynamics, step, means, covariances, seen, positions, noises)
    apply_sightings(tracks, dynamics, step, means, covariances, seen, positions, noises, crosses)
    agility.learn_from_vain_searches(tracks, disproved)
    renew_anchors(tracks, dynamics, means, covariances, disproved)
