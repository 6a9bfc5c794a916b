"""Objective shaping: the objective of the closed loop. Every planner gets the same."""

from dataclasses import replace

import numpy as np

from resilient_planner.estimation import particles
from resilient_planner.estimation.association.mixtures import mixtures
from resilient_planner.estimation.belief import NEVER, Belief
from resilient_planner.estimation.dynamics import dynamics_of, of_each_row
from resilient_planner.estimation.hypotheses import hypotheses
from resilient_planner.estimation.tracks import summarise
from resilient_planner.model.geometry import BoolArray, FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.model.targets import transition_matrix, unit_process_covariance
from resilient_planner.planning.problem import Outlook
from resilient_planner.planning.unlisted_outlook import track_ages, with_likely_tracks, with_search

VIEW_MARGIN = 0.08
"""Of a sensor's range and field of view. A glimpse that is planned at the very edge often fails."""

# Lengths are in sensor ranges and times in horizons, so that one setting serves a room and a field.
_PLACE_RADIUS_RANGES = 0.3
_FLOOR_SHARE = 0.5
_WIDEST_FLOOR_RANGES = 0.1
_MOST_FLOOR_WIDENING = 3.0
_APPROACH_SHARE = 0.2
_PATIENCE_HORIZONS, _EXPLORING_PATIENCE_HORIZONS = 8.0, 2.0
_MOST_URGENCY, _MOST_SEARCH_URGENCY = 300.0, 30.0
_STEP_DISCOUNT = 2.5
_HASTE_HORIZONS, _MOST_HASTE = 3.0, 5.0
_LAST_STEP_HORIZONS = 0.6
_ELSEWHERE_WEIGHT = 0.1
# Planning time grows with the places, so lost targets share a budget of them.
_PLACES_IN_ALL = 48
_PLACES_PER_TARGET = (6, 20)


def plain_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """The targets' unweighted means and covariances, predicted to `start_step`."""
    belief = with_likely_tracks(belief)
    dynamics, ahead = dynamics_of(mission), start_step - belief.step
    means, covariances = summarise(belief.tracks, dynamics, particles.draws(), belief.step, ahead)
    if mission.needs_association:
        means, covariances, _ = mixtures(
            belief.tracks.ids, belief.tracks.weights, means, covariances
        )
    process_noises, _ = of_each_row(belief.tracks, dynamics)
    return Outlook(means, covariances, process_noises[: len(means)])


def tracking_outlook(mission: Mission, belief: Belief, start_step: int) -> Outlook:
    """What to plan on so that no target is lost, for plans that start at `start_step`.

    Finding a target at any of its places removes all of its uncertainty. So each place has the
    target's whole covariance and its own chance as weight, and the gain is an expected gain.
    """
    belief = with_likely_tracks(belief)
    plain = plain_outlook(mission, belief, start_step)
    range_m = float(np.mean([robot.sensor.range_m for robot in mission.robots]))
    radius_m = _PLACE_RADIUS_RANGES * range_m
    lost = _is_lost(plain, radius_m).sum()
    most_places = int(np.clip(_PLACES_IN_ALL // max(lost, 1), *_PLACES_PER_TARGET))
    places = hypotheses(mission, belief, start_step, radius_m, most_places)
    plain, (targets, states, chances) = with_search(mission, belief, plain, places)
    floors = _floors(mission, plain.process_noise, range_m)
    weights = chances * _urgency(mission, belief, _is_lost(plain, radius_m))[targets]
    worth = _APPROACH_SHARE * _haste(mission, belief) * _later_gain(mission, plain, floors)
    return Outlook(
        means=states,
        covariances=plain.covariances[targets],
        process_noise=plain.process_noise[targets],
        target_weights=weights,
        step_weights=_step_weights(mission),
        approach_worth=weights * worth[targets],
        floors=floors[targets],
    )


def near_own_plan(mission: Mission, outlook: Outlook, plan: Plan) -> Outlook:
    """For a robot that is cut off: what its team's plan left to others counts for little.

    Otherwise all such robots would make for the same targets.
    """
    assert outlook.target_weights is not None
    assert outlook.approach_worth is not None
    offsets = outlook.means[:, None, :2] - plan.poses(mission)[:, :2]
    range_m = mission.robot_by_name[plan.robot].sensor.range_m
    is_own = np.linalg.norm(offsets, axis=2).min(axis=1) <= range_m
    shares = np.where(is_own, 1.0, _ELSEWHERE_WEIGHT)
    return replace(
        outlook,
        target_weights=outlook.target_weights * shares,
        approach_worth=outlook.approach_worth * shares,
    )


def _is_lost(plain: Outlook, radius_m: float) -> BoolArray:
    return plain.covariances[:, 0, 0] + plain.covariances[:, 1, 1] > radius_m**2


def _step_weights(mission: Mission) -> FloatArray:
    """The last step stands for the time after it too: what is known then lasts into the next plan.

    Early steps are favoured if the late ones will not be flown, or robots put every visit off.
    """
    flown_share = mission.replan_every / mission.horizon
    weights = np.exp(-_STEP_DISCOUNT * (1 - flown_share) * np.linspace(0.0, 1.0, mission.horizon))
    weights[-1] += _LAST_STEP_HORIZONS * flown_share**4 * weights.sum()
    return weights / weights.mean()


def _floors(mission: Mission, process_noise: FloatArray, range_m: float) -> FloatArray:
    """Precision that a horizon's drift would wipe out anyway is not worth staying for.

    Plain log det pays as much for 10 cm → 5 cm as for 10 m → 5 m, so robots would stare.
    """
    drift = _FLOOR_SHARE * unit_process_covariance(mission.horizon * mission.step_s) * np.eye(4)
    # An agile target must be followed, or it leaves the footprint before the robot is back.
    most_noise = (_WIDEST_FLOOR_RANGES * range_m) ** 2 / drift[0, 0]
    floors = np.minimum(process_noise, most_noise)[:, None, None] * drift
    # A slow one is found again after a long absence, and then only its squared error matters.
    widening = np.clip(most_noise / np.maximum(process_noise, 1e-300), 1.0, _MOST_FLOOR_WIDENING)
    floors[:, :2, :2] *= widening[:, None, None] ** 2
    return floors


def _later_gain(mission: Mission, plain: Outlook, floors: FloatArray) -> FloatArray:
    """What each target's log det would fall by if a typical robot watched it for a horizon."""
    information = np.diag([1.0, 1.0, 0.0, 0.0]) * _typical_information(mission)
    move = transition_matrix(mission.step_s)
    noise = plain.process_noise[:, None, None] * unit_process_covariance(mission.step_s)
    neglected = watched = plain.covariances
    for _ in range(mission.horizon):
        neglected = move @ neglected @ move.T + noise
        watched = move @ watched @ move.T + noise
        watched = np.linalg.inv(np.eye(4) + watched @ information) @ watched
    fall = np.linalg.slogdet(neglected + floors)[1] - np.linalg.slogdet(watched + floors)[1]
    return np.maximum(fall, 0.0)


def _typical_information(mission: Mission) -> float:
    """Per axis and step, in 1/m², from the middle of a footprint."""
    sensors = [robot.sensor for robot in mission.robots]
    entries = [each.information((each.min_range_m + each.range_m) / 2, 0.1) for each in sensors]
    return float(np.mean(entries, axis=0) @ (0.5, 0.0, 0.5))


def _haste(mission: Mission, belief: Belief) -> FloatArray:
    """The discount on late steps hides a neglected target, so approaching it is paid more."""
    growth = (track_ages(mission, belief) / (_HASTE_HORIZONS * mission.horizon)) ** 3
    return 1 + (1 - mission.replan_every / mission.horizon) * np.minimum(growth, _MOST_HASTE)


def _urgency(mission: Mission, belief: Belief, is_lost: BoolArray) -> FloatArray:
    """A factor that is 1 in ordinary neglect, and then grows until even a far target is fetched.

    It goes by the anchor's age, so it starts again when a search has been exhausted. A search may
    never succeed, so it is not allowed to outweigh the other targets for good. One for a target
    that has never been located grows from the start, since its error is the largest of all.
    """
    horizons = track_ages(mission, belief) / mission.horizon
    growth = (horizons / _PATIENCE_HORIZONS) ** 8
    for index, target in enumerate(mission.targets):
        if target.prior_mean is None and belief.tracks.last_seen[index] == NEVER:
            growth[index] = (horizons[index] / _EXPLORING_PATIENCE_HORIZONS) ** 2
    return np.minimum(1 + growth, np.where(is_lost, _MOST_SEARCH_URGENCY, _MOST_URGENCY))
