"""Joining two sets of tracks that share an unknown part of their history."""

import numpy as np

from resilient_planner.estimation.belief import Tracks


def fuse(first: Tracks, second: Tracks) -> Tracks:
    """Keep each target's better-informed track. Nothing is added up, so nothing counts twice.

    The choice is by a total order, so the result depends on neither the order nor the number of
    times that tracks are fused.
    """
    columns = max(first.pose_covariances.shape[2], second.pose_covariances.shape[2])
    fused, second = first.copy().widened(columns), second.widened(columns)
    for target, (ours, theirs) in enumerate(zip(_ranks(first), _ranks(second), strict=True)):
        if theirs > ours:
            for field in Tracks._fields:
                getattr(fused, field)[target] = getattr(second, field)[target]
        elif theirs == ours:
            # The same paths: each was missed at least as often as either side says.
            fused.misses[target] = np.maximum(first.misses[target], second.misses[target])
            options = (fused.pose_covariances[target], second.pose_covariances[target])
            fused.pose_covariances[target] = max(
                options, key=lambda each: np.abs(each).tolist() + each.tolist()
            )
    return fused


def _ranks(tracks: Tracks) -> list[list[float]]:
    """Latest sighting first, then the newer anchor, then the tighter. The rest breaks ties."""
    covariances = tracks.anchor_covariances
    spread = covariances[:, 0, 0] + covariances[:, 1, 1]
    keys = (tracks.last_seen, -tracks.ages, -spread, tracks.anchor_means)
    return np.column_stack([*keys, covariances.reshape(-1, 16)]).tolist()
