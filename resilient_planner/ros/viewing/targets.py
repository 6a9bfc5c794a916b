"""Where the targets are, and where one robot believes them to be."""

import numpy as np
from visualization_msgs.msg import Marker

from resilient_planner import msg
from resilient_planner.report import style
from resilient_planner.report.shapes import covariance_ellipse
from resilient_planner.ros.viewing.pen import Pen, points_at
from resilient_planner.ros.viewing.scene import Moment, Scene, is_drawable

_CROSS = np.array([(-1, -1), (1, 1), (-1, 1), (1, -1)])


def target_markers(scene: Scene, now: Moment, believer: str = "") -> list[Marker]:
    """`believer` names the robot whose estimate is drawn; empty for the best-informed one."""
    pen = Pen(scene.mission.arena)
    if estimate := _chosen_estimate(scene, now, believer):
        _draw_estimate(pen, estimate)
    for name, seen in scene.targets.items():
        pen.opacity = seen.opacity(now)
        if pen.opacity:
            index, size_m = scene.mission.target_index[name], (0.7 * pen.unit_m,) * 3
            pen.solid(
                "true targets", index, Marker.SPHERE, seen.pose, seen.height_m, size_m, style.INK
            )
            pen.label(
                "target names",
                index,
                name,
                seen.pose,
                seen.height_m,
                -1.6 * pen.unit_m,
                style.MUTED,
            )
    return pen.markers


def _chosen_estimate(scene: Scene, now: Moment, believer: str) -> msg.Estimate | None:
    candidates = [
        state
        for name, state in scene.robots.items()
        if state.estimate and state.is_alive(now) and believer in ("", name)
    ]
    best = min(candidates, key=lambda state: (state.jammed, not state.leads), default=None)
    return best.estimate if best else None


def _draw_estimate(pen: Pen, estimate: msg.Estimate) -> None:
    means = np.reshape(estimate.means, (-1, 4))[:, :2]
    covariances = np.reshape(estimate.covariances, (-1, 4, 4))[:, :2, :2]
    height_m = 2 * pen.floor_m
    for index, (mean, covariance) in enumerate(zip(means, covariances, strict=True)):
        if is_drawable([*mean, *covariance.flat]):
            cross = points_at(mean + 0.5 * pen.unit_m * _CROSS, height_m)
            pen.segments("estimated targets", index, cross, style.ESTIMATE)
            ellipse = points_at(covariance_ellipse(mean, covariance, 32), height_m)
            pen.line("covariances", index, ellipse, style.ESTIMATE)
