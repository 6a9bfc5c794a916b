"""Which target a detection without an id is of."""

import numpy as np

from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.kalman import SURPRISE
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.pose_error import PoseError, displacement
from resilient_planner.model.sensors import Sensor


def nearest_targets(
    belief: Belief,
    ahead_s: float,
    sensor: Sensor,
    pose: Pose,
    pose_error: PoseError | None,
    points: FloatArray,
) -> dict[int, int]:
    """Pair rows of the (N, 2) points with targets, likeliest first, `ahead_s` after the belief."""
    inverse = np.linalg.pinv(sensor.jacobian(pose, points))
    noises = inverse * sensor.variances(pose, points)[:, None] @ inverse.swapaxes(1, 2)
    if pose_error is not None:
        slopes = displacement(points - pose[:2])
        noises += slopes @ pose_error.covariance @ slopes.swapaxes(1, 2)
    move = np.kron([[1.0, ahead_s]], np.eye(2))
    spreads = noises[:, None] + move @ belief.covariances @ move.T
    offsets = (points[:, None] - belief.means @ move.T)[..., None]
    distances = (offsets * np.linalg.solve(spreads, offsets)).sum(axis=(2, 3))
    costs = np.where(distances < SURPRISE, distances + np.linalg.slogdet(spreads)[1], np.inf)
    pairs = {}
    while np.isfinite(costs).any():
        row, target = divmod(int(costs.argmin()), costs.shape[1])
        pairs[row] = target
        costs[row] = costs[:, target] = np.inf
    return pairs
