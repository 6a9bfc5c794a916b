"""Stone Soup's JPDA and GM-PHD on a run's scans, told all that our filter is told.

Both get the priors of the listed targets, the true process noise, bounces off the arena's edge, and
a detection probability that follows each scan's field of view. Stone Soup's own is constant, which
would wipe out every target that one robot does not see. Detections come as positions with their
covariances, which spares them an extended filter, and what lies out of view is not updated.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from stonesoup.dataassociator.probability import JPDA
from stonesoup.functions import gm_reduce_single
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.gaussianmixture import GaussianMixtureHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, TaggedWeightedGaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater
from stonesoup.updater.pointprocess import PHDUpdater

from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan
from resilient_planner.model.targets import reflect

_PROCESS_NOISE = 0.001
_START = datetime(2000, 1, 1)
# Stone Soup's state is (x, vx, y, vy).
_SWAP, _POSITION = [0, 2, 1, 3], [0, 2]
_SAMPLES = np.random.default_rng(0).standard_normal((64, 2))
_LEAST_IN_VIEW = 0.01


@dataclass(frozen=True)
class JpdaKeys:
    gate: float = 0.999
    clutter_factor: float = 1.0
    hits_to_confirm: int = 4
    misses_to_delete: float = 5.0
    """Expected detections in a row that did not come."""
    velocity_std_mps: float = 0.3


@dataclass(frozen=True)
class PhdKeys:
    detection_probability: float = 0.9
    birth_weight: float = 0.003
    extract_from: float = 0.5
    merge_within: float = 8.0
    prune_below: float = 1e-4
    velocity_std_mps: float = 0.3


class _Baseline:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.sensor = mission, mission.robots[0].sensor
        self.clutter = mission.robots[0].false_alarms / self.sensor.footprint_m2
        model = CombinedLinearGaussianTransitionModel([ConstantVelocity(_PROCESS_NOISE)] * 2)
        self.predictor, self.updater = KalmanPredictor(model), KalmanUpdater()
        self.any_model = LinearGaussian(4, _POSITION, np.eye(2))
        self.updater.measurement_model = self.any_model

    def run(
        self, scans: Mapping[int, Sequence[Scan]], steps: int
    ) -> tuple[list[FloatArray], float]:
        """The estimated positions at each step from 1, and the processor time that they took."""
        times = [_START + timedelta(seconds=s * self.mission.step_s) for s in range(steps + 1)]
        inputs = [
            [(scan, self._detections(scan, times[step])) for scan in scans.get(step, ())]
            for step in range(steps + 1)
        ]
        began_s, estimates = time.process_time(), []
        for step in range(1, steps + 1):
            self.predict(times[step])
            for scan, detections in inputs[step]:
                self.update(scan, detections, times[step])
            estimates.append(np.reshape(self.estimates(), (-1, 2)))
        return estimates, time.process_time() - began_s

    def predict(self, now: datetime) -> None:
        raise NotImplementedError

    def update(self, scan: Scan, detections: list[Any], now: datetime) -> None:
        raise NotImplementedError

    def estimates(self) -> list[FloatArray]:
        raise NotImplementedError

    def priors(self) -> Iterator[tuple[FloatArray, FloatArray]]:
        for target in self.mission.targets:
            variances = [target.position_std_m**2, target.velocity_std_mps**2] * 2
            yield np.array(target.prior_mean)[_SWAP], np.diag(variances)

    def predicted(self, state: Any, now: datetime) -> tuple[FloatArray, FloatArray]:
        prediction = self.predictor.predict(state, timestamp=now)
        free = np.asarray(prediction.mean, dtype=float).ravel()[_SWAP]
        folded = reflect(free, self.mission.arena)
        signs = np.repeat(np.where(folded[:2] == free[:2], 1.0, -1.0), 2)
        return folded[_SWAP], np.asarray(prediction.covar) * np.outer(signs, signs)

    def shares_in_view(self, scan: Scan, states: Sequence[Any]) -> FloatArray:
        if not states:
            return np.empty(0)
        means = np.array([_position(state) for state in states])
        roots = np.linalg.cholesky([np.asarray(state.covar)[::2, ::2] for state in states])
        points = means[:, None] + _SAMPLES @ roots.swapaxes(1, 2)
        return self.sensor.sees(scan.pose, points).mean(axis=1)

    def _detections(self, scan: Scan, now: datetime) -> list[Any]:
        values = np.reshape([seen.values for seen in scan.detections], (-1, 2))
        points = self.sensor.locate(scan.pose, values)
        inverse = np.linalg.inv(self.sensor.jacobian(scan.pose, points))
        variances = self.sensor.variances(scan.pose, points)
        noises = inverse * variances[:, None] @ inverse.swapaxes(1, 2)
        return [
            Detection(point, now, measurement_model=LinearGaussian(4, _POSITION, noise))
            for point, noise in zip(points, noises, strict=True)
        ]


def _position(state: Any) -> FloatArray:
    return np.asarray(state.state_vector, dtype=float)[::2, 0]


def _started(detection: Any, velocity_std_mps: float) -> tuple[FloatArray, FloatArray]:
    mean, covariance = np.zeros(4), np.eye(4) * velocity_std_mps**2
    mean[::2] = np.ravel(detection.state_vector)
    covariance[::2, ::2] = detection.measurement_model.covar()
    return mean, covariance


@dataclass(eq=False)
class _Kept:
    state: Any
    is_listed: bool
    hits: int = 1
    misses: float = 0.0


class _HypothesiserInView(PDAHypothesiser):  # type: ignore[misc]
    def hypothesise(self, track: Any, *arguments: Any, **keys: Any) -> Any:
        self.prob_detect = track.metadata["detection_probability"]
        return super().hypothesise(track, *arguments, **keys)


class Jpda(_Baseline):
    """New tracks are confirmed by their hits, and only if the list may be incomplete."""

    def __init__(self, mission: Mission, keys: JpdaKeys) -> None:
        super().__init__(mission)
        self._keys = keys
        self._associator = JPDA(
            _HypothesiserInView(
                self.predictor,
                self.updater,
                clutter_spatial_density=self.clutter * keys.clutter_factor,
                prob_gate=keys.gate,
            )
        )
        self._tracks = [_Kept(GaussianState(*prior, _START), True) for prior in self.priors()]

    def predict(self, now: datetime) -> None:
        for track in self._tracks:
            track.state = GaussianState(*self.predicted(track.state, now), now)
            # A tentative track that nobody looks at again is forgotten.
            track.misses += 0.0 if self._is_confirmed(track) else 0.2

    def update(self, scan: Scan, detections: list[Any], now: datetime) -> None:
        shares = self.shares_in_view(scan, [track.state for track in self._tracks])
        chances, left = shares * self.sensor.detection_probability, detections
        for wanted in (True, False):
            near = {
                Track([track.state], init_metadata={"detection_probability": chance}): track
                for track, chance in zip(self._tracks, chances, strict=True)
                if chance > _LEAST_IN_VIEW and self._is_confirmed(track) == wanted
            }
            if near:
                left = self._associate(near, left, now)
        self._tracks = [
            track
            for track in self._tracks
            if track.is_listed
            or track.misses < (self._keys.misses_to_delete if self._is_confirmed(track) else 1.5)
        ]
        for seen in left if self.mission.unlisted else ():
            state = GaussianState(*_started(seen, self._keys.velocity_std_mps), now)
            self._tracks.append(_Kept(state, False))

    def estimates(self) -> list[FloatArray]:
        return [_position(track.state) for track in self._tracks if self._is_confirmed(track)]

    def _is_confirmed(self, track: _Kept) -> bool:
        return track.is_listed or track.hits >= self._keys.hits_to_confirm

    def _associate(
        self, near: Mapping[Any, _Kept], detections: list[Any], now: datetime
    ) -> list[Any]:
        explained = dict.fromkeys(detections, 0.0)
        for key, hypotheses in self._associator.associate(set(near), set(detections), now).items():
            track = near[key]
            states = [self.updater.update(each) if each else each.prediction for each in hypotheses]
            weights = np.array([float(each.probability) for each in hypotheses])
            means = StateVectors([state.state_vector for state in states])
            covariances = np.stack([state.covar for state in states], axis=2)
            track.state = GaussianState(*gm_reduce_single(means, covariances, weights), now)
            for each in filter(None, hypotheses):
                explained[each.measurement] += float(each.probability)
            if float(hypotheses.get_missed_detection_probability()) < 0.5:
                track.hits, track.misses = track.hits + 1, 0.0
            else:
                track.misses += key.metadata["detection_probability"]
        return [seen for seen, chance in explained.items() if chance < 0.5]


class GmPhd(_Baseline):
    """Each detection that is left unexplained adds a component, if the list may be incomplete."""

    def __init__(self, mission: Mission, keys: PhdKeys) -> None:
        super().__init__(mission)
        self._keys = keys
        gate = DistanceHypothesiser(self.predictor, self.updater, Mahalanobis(), missed_distance=5)
        self._hypothesiser = GaussianMixtureHypothesiser(gate, order_by_detection=True)
        self._phd = PHDUpdater(
            self.updater,
            clutter_spatial_density=self.clutter,
            prob_detection=keys.detection_probability,
            prob_survival=1.0,
        )
        self._reducer = GaussianMixtureReducer(keys.prune_below, keys.merge_within)
        self._components = [_component(*prior, 1.0, _START) for prior in self.priors()]

    def predict(self, now: datetime) -> None:
        # Components that are too light to be targets fade, or unseen false alarms would pile up.
        self._components = [
            _component(*self.predicted(each, now), _faded(float(each.weight)), now)
            for each in self._reducer.reduce(self._components)
        ]

    def update(self, scan: Scan, detections: list[Any], now: datetime) -> None:
        shares = self.shares_in_view(scan, self._components).tolist()
        inside, outside, updated = [], [], []
        for each, share in zip(self._components, shares, strict=True):
            if share < _LEAST_IN_VIEW:
                outside.append(each)
                continue
            inside.append(_component(each.mean, each.covar, each.weight * share, now))
            if share < 1:
                updated.append(_component(each.mean, each.covar, each.weight * (1 - share), now))
        if inside:
            hypotheses = self._hypothesiser.hypothesise(inside, set(detections), now)
            updated = self._reducer.reduce([*updated, *self._phd.update(hypotheses).components])
        self._components = [*outside, *updated]
        targets = [_position(each) for each in updated if each.weight > 0.5]
        for seen in detections if self._keys.birth_weight else ():
            if all(np.hypot(*(np.ravel(seen.state_vector) - each)) > 1.0 for each in targets):
                started = _started(seen, self._keys.velocity_std_mps)
                self._components.append(_component(*started, self._keys.birth_weight, now))

    def estimates(self) -> list[FloatArray]:
        """A complete list tells how many targets there are."""
        heaviest = sorted(self._components, key=lambda each: -float(each.weight))
        if self.mission.unlisted is None:
            heaviest = heaviest[: len(self.mission.targets)]
        return [_position(each) for each in heaviest if each.weight > self._keys.extract_from]


def _faded(weight: float) -> float:
    return weight * (0.5 if weight < 0.005 else 1.0)


def _component(mean: Any, covariance: Any, weight: float, now: datetime) -> Any:
    return TaggedWeightedGaussianState(mean, covariance, timestamp=now, weight=float(weight))
