"""What found tracks and undetected targets add to the objective of the closed loop.

Each counts by the expected number of targets that it stands for, so keeping a target and finding
one are weighed in one gain, and the same worst case covers both.
"""

from dataclasses import replace

import numpy as np

from resilient_planner.estimation.association.undetected import search_places
from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.hypotheses import Hypotheses
from resilient_planner.model.mission import Mission
from resilient_planner.planning.problem import Outlook

_LEAST_EXISTENCE = 0.2
_SEARCH_PLACES = 24
_UNDETECTED_NOISE = 0.01


def with_likely_tracks(belief: Belief) -> Belief:
    """Most tentative tracks are false alarms, which would only cost planning time."""
    is_likely = belief.tracks.existence >= _LEAST_EXISTENCE
    if is_likely.all():
        return belief
    return replace(belief, tracks=belief.tracks.take(np.flatnonzero(is_likely)))


def with_search(
    mission: Mission, belief: Belief, plain: Outlook, places: Hypotheses
) -> tuple[Outlook, Hypotheses]:
    """Weigh the places by existence. Add one target, and its places, for all the undetected."""
    places = places._replace(chances=places.chances * belief.tracks.existence[places.targets])
    if mission.unlisted is None:
        return plain, places
    positions, counts = search_places(mission, belief.undetected, _SEARCH_PLACES)
    sizes_m = np.ptp([mission.arena.x, mission.arena.y], axis=1)
    variances = [*sizes_m**2 / 12, *[mission.unlisted.velocity_std_mps**2] * 2]
    return (
        Outlook(
            np.vstack([plain.means, np.zeros(4)]),
            np.concatenate([plain.covariances, np.diag(variances)[None]]),
            np.append(plain.process_noise, _UNDETECTED_NOISE),
        ),
        Hypotheses(
            np.append(places.targets, np.full(len(counts), len(plain.means))),
            np.vstack([places.states, np.pad(positions, ((0, 0), (0, 2)))]),
            np.append(places.chances, counts),
        ),
    )
