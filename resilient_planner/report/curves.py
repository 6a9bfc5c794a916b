"""Errors over time, across the trials of one planner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resilient_planner.experiments.sweep.results import TrialResult
from resilient_planner.model.geometry import FloatArray

QUANTITIES = {"rmse": "RMSE (m)", "entropy": "Entropy (nats)"}


class Band(NamedTuple):
    times_s: FloatArray
    low: FloatArray
    mean: FloatArray
    high: FloatArray


def band(trials: Sequence[TrialResult], quantity: str) -> Band:
    """The least, mean and greatest value at each step that all the trials reached."""
    curves = [trial.rmse_curve if quantity == "rmse" else trial.entropy_curve for trial in trials]
    length = min(map(len, curves))
    values = np.array([curve[:length] for curve in curves])
    times_s = np.arange(length, dtype=np.float64) * trials[0].step_s
    return Band(times_s, values.min(axis=0), values.mean(axis=0), values.max(axis=0))
