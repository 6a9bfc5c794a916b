"""What found tracks and undetected targets add to the objective of the closed loop.

Each counts by the expected number of targets that it stands for, so keeping a target and finding
one are weighed in one gain, and the same worst case covers both.
"""

from dataclasses import replace

import numpy as np

from resilient_planner.estimation.association.mixtures import first_rows
from resilient_planner.estimation.association.undetected import search_places
from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.hypotheses import Hypotheses
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.planning.problem import Outlook

_LEAST_WEIGHT = 0.05
_SEARCH_PLACES = 24
_UNDETECTED_NOISE = 0.01


def with_likely_tracks(belief: Belief) -> Belief:
    """Unlikely hypotheses, and most tentative tracks, would only cost planning time."""
    is_likely = belief.tracks.weights >= _LEAST_WEIGHT
    if is_likely.all():
        return belief
    return replace(belief, tracks=belief.tracks.take(np.flatnonzero(is_likely)))


def track_ages(mission: Mission, belief: Belief) -> FloatArray:
    """In steps, for each target of `with_search`."""
    ages = belief.tracks.ages[: len(np.unique(belief.tracks.ids))]
    return np.append(ages, np.zeros(int(mission.unlisted is not None)))


def with_search(
    mission: Mission, belief: Belief, plain: Outlook, places: Hypotheses
) -> tuple[Outlook, Hypotheses]:
    """Give each hypothesis's places to its track. Add one target for all the undetected."""
    if mission.needs_association:
        chances = places.chances * belief.tracks.weights[places.targets]
        places = Hypotheses(first_rows(belief.tracks.ids)[places.targets], places.states, chances)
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
