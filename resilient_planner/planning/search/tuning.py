"""Settings of the beam search, in units of the robot's own stride, turn and range.

They were fitted on random problems, and the optimum is flat: none needs to be right to a third.
"""

import math

from resilient_planner.planning.kernels.layout import Tuning
from resilient_planner.planning.kernels.legality import MotionPrimitives


def tuning_for(
    width: int, primitives: MotionPrimitives, range_m: float, horizon: int, shift: float
) -> Tuning:
    """A wider beam tells more nodes apart, and follows more routes."""
    stride_m, sharpest_rad = primitives.stride_m, primitives.sharpest_turn_rad
    fineness = (width / 32) ** 0.1
    return Tuning(
        cell_m=0.4 * stride_m / fineness**2,
        sector_rad=min(max(0.4 * sharpest_rad, 0.25), 0.6) / fineness,
        district_m=1.5 * stride_m,
        district_share=0.7 / math.sqrt(width),
        shift=shift,
        best_share=0.9,
        second_share=0.48,
        other_share=0.22,
        overlap=0.78,
        retention=0.74,
        arrival_m=0.92 * range_m,
        inner_pull=0.19,
        about_turn_steps=min(0.8 * math.pi / sharpest_rad, horizon / 2) if sharpest_rad else 0.0,
    )
