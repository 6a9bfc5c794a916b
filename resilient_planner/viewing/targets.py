"""The targets' true positions, and one robot's estimate of them."""

import numpy as np

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray
from resilient_planner.report.shapes import covariance_ellipse
from resilient_planner.viewing import palette, symbols
from resilient_planner.viewing.arena import wall_height_m
from resilient_planner.viewing.labels import Label
from resilient_planner.viewing.marker import Marker, Point
from resilient_planner.viewing.marker_builder import MarkerBuilder, points_at
from resilient_planner.viewing.scene import Estimate, Moment, Scene, is_drawable

_LABEL_PX = 22


def draw_targets(
    builder: MarkerBuilder, scene: Scene, now: Moment, estimate_of: str
) -> list[Label]:
    """Draw everything but the names, which are returned to be placed."""
    if estimate := scene.estimate(now, estimate_of):
        _draw_estimate(builder, estimate, scene.mission.arena)
    labels, radius_m, colour = [], 0.4 * builder.unit_m, palette.TARGET
    for name, seen in scene.targets.items():
        builder.opacity = seen.opacity(now)
        if not builder.opacity:
            continue
        index, height_m = scene.mission.target_index[name], max(seen.height_m, radius_m)
        size_m = (2 * radius_m,) * 3
        builder.solid("true targets", index, Marker.SPHERE, seen.pose, height_m, size_m, colour)
        body = (seen.pose[0], seen.pose[1], height_m)
        labels.append(
            Label(
                "target names",
                index,
                name,
                colour,
                builder.opacity,
                _LABEL_PX,
                body,
                1.5 * radius_m,
            )
        )
    return labels


def _draw_estimate(builder: MarkerBuilder, estimate: Estimate, arena: Arena) -> None:
    height_m = 2 * builder.floor_m
    for index, (mean, covariance) in enumerate(
        zip(estimate.means, estimate.covariances, strict=True)
    ):
        if is_drawable([*mean, *covariance.flat]):
            cross = symbols.cross(mean, height_m, 0.6 * builder.unit_m)
            builder.segments("estimated targets", index, cross, palette.ESTIMATE)
            outline = _ellipse(mean, covariance, height_m, arena)
            builder.line("covariances", index, outline, palette.ESTIMATE)


def _ellipse(
    mean: FloatArray, covariance: FloatArray, height_m: float, arena: Arena
) -> list[Point]:
    """The 95% ellipse, cut off at the arena's edge so that a large one stays off the legend."""
    outline = covariance_ellipse(mean, covariance, 48)
    low, high = np.transpose([arena.x, arena.y])
    if (mean < low).any() or (mean > high).any():
        return points_at(outline, height_m)
    clipped = np.clip(outline, low, high)
    # The part along the edge is raised, or a building's outer walls would hide it.
    heights_m = height_m + wall_height_m(arena) * (clipped != outline).any(axis=1)
    return [Point(x=x, y=y, z=z) for x, y, z in np.c_[clipped, heights_m].tolist()]
