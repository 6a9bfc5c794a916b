"""Targets: double integrators with state (x, y, vx, vy) that bounce off the arena's edge."""

from dataclasses import dataclass

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray


@dataclass(frozen=True)
class Target:
    """What the team is told about a target beforehand. It holds none of the simulator's truth."""

    name: str
    prior_mean: tuple[float, float, float, float] | None
    """None for a target that must be found by exploration."""
    position_std_m: float
    velocity_std_mps: float
    process_noise: float
    """q, in m²/s³."""
    bound_by_walls: bool = False
    """Whether it bounces off obstacles too."""
    learns_agility: bool = False
    """Whether `process_noise` is only the least that the team reckons with."""


@dataclass(frozen=True)
class Unlisted:
    """What the team expects of targets that it is not told about. None of it is the truth."""

    at_start: float
    arrivals_per_s: float
    stay_s: float
    exit_chance: float
    """Of one that reaches the arena's edge."""
    velocity_std_mps: float


def transition_matrix(step_s: float) -> FloatArray:
    return np.kron([[1.0, step_s], [0.0, 1.0]], np.eye(2)).astype(np.float64)


def unit_process_covariance(step_s: float) -> FloatArray:
    """W for q = 1."""
    return np.kron([[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]], np.eye(2)).astype(
        np.float64
    )


def reflect(states: FloatArray, arena: Arena) -> FloatArray:
    """Fold (..., 4) states back into the arena, reversing the velocity at each bounce."""
    low = np.array([arena.x[0], arena.y[0]])
    size = np.array([arena.x[1], arena.y[1]]) - low
    position, velocity = states[..., :2], states[..., 2:]
    phase = (position - low) % (2 * size)
    mirrored = phase > size
    folded = low + np.where(mirrored, 2 * size - phase, phase)
    inside = (position >= low) & (position <= low + size)
    return np.concatenate(
        [np.where(inside, position, folded), np.where(mirrored, -velocity, velocity)], axis=-1
    )
