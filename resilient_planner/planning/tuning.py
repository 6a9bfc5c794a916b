"""Settings of the beam search, in units of the robot's own stride and range."""

import numpy as np

from resilient_planner.planning.kernels.layout import Tuning


def exploring(width: int, stride_m: float, range_m: float, rng: np.random.Generator) -> Tuning:
    return Tuning(
        cell_m=0.66 * stride_m * (width / 128) ** -0.3,
        sector_rad=0.75,
        district_m=2.7 * stride_m,
        district_share=0.15,
        shift=rng.random(),
        best_share=0.8,
        second_share=0.4,
        other_share=0.2,
        overlap=0.8,
        retention=0.6,
        arrival_m=0.8 * range_m,
        inner_pull=0.15,
        about_turn_steps=2.0,
        guide_pull=0.0,
        guide_heading_m2=0.0,
    )
