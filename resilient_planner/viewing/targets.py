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

_LABEL_PX, _TRACK_LABEL_PX = 22, 18


def draw_targets(
    builder: MarkerBuilder, scene: Scene, now: Moment, estimate_of: str
) -> list[Label]:
    """Draw everything but the names, which are returned to be placed."""
    if estimate := scene.estimate(now, estimate_of):
        _draw_estimate(builder, estimate, scene.mission.arena, "estimated targets", "covariances")
    found = scene.found(now, estimate_of)
    if found:
        _draw_estimate(builder, found, scene.mission.arena, "found tracks", "found covariances")
    diamonds = [
        corner
        for point in scene.false_alarms(now)
        for corner in symbols.diamond(point, 2 * builder.floor_m, 0.45 * builder.unit_m)
    ]
    if diamonds:
        builder.segments("false alarms", 0, diamonds, palette.FALSE_ALARM)
    labels, radius_m, colour = [], 0.4 * builder.unit_m, palette.TARGET
    for name, seen in scene.targets.items():
        builder.opacity = seen.opacity(now)
        if not builder.opacity:
            continue
        index, height_m = scene.target_names.index(name), max(seen.height_m, radius_m)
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
    for index, (name, (x, y), _) in enumerate(zip(*found, strict=True)) if found else ():
        if is_drawable((x, y)):
            looks = (palette.ESTIMATE, 1.0, _TRACK_LABEL_PX, (x, y, radius_m), 1.5 * radius_m)
            labels.append(Label("track names", index, name, *looks))
    return labels


def _draw_estimate(
    builder: MarkerBuilder, estimate: Estimate, arena: Arena, means_layer: str, ellipses_layer: str
) -> None:
    height_m = 2 * builder.floor_m
    for index, (mean, covariance) in enumerate(
        zip(estimate.means, estimate.covariances, strict=True)
    ):
        if is_drawable([*mean, *covariance.flat]):
            cross = symbols.cross(mean, height_m, 0.6 * builder.unit_m)
            builder.segments(means_layer, index, cross, palette.ESTIMATE)
            outline = _ellipse(mean, covariance, height_m, arena)
            builder.line(ellipses_layer, index, outline, palette.ESTIMATE)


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
