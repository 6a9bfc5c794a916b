"""The filter's covariance must match its actual errors."""

import numpy as np
import pytest
from support.tracking import make_mission, make_sensor, nees, true_states

from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.sensors import DownwardCamera
from resilient_planner.simulation.camera import SimulatedCamera

TARGETS = 100
CHI_SQUARED_4_AT_99_PERCENT = 13.28
AT_REST = (32.0, 32.0, 0.0, 0.0)
TOWARDS_A_CORNER = (6.0, 4.0, -0.8, -0.6)
FULL_VIEW = make_sensor(range_m=20.0, fov_deg=360.0)


def always(pose):
    return lambda step: pose


def sweeping(step):
    """Circles the arena, so that targets are lost and found again."""
    angle = step / 12
    return 16 + 9 * np.cos(angle), 16 + 9 * np.sin(angle), angle + np.pi / 2


CASES = {
    "in the open": (make_mission([AT_REST] * TARGETS, FULL_VIEW), always((27.0, 30.0, 0.0)), 60),
    "at the edge of the view": (make_mission([AT_REST] * TARGETS), always((23.0, 32.0, 0.7)), 60),
    "bouncing in view": (
        make_mission([TOWARDS_A_CORNER] * TARGETS, FULL_VIEW),
        always((7.0, 7.0, 0.0)),
        40,
    ),
    "bouncing unseen": (make_mission([TOWARDS_A_CORNER] * TARGETS), always(None), 200),
    "seen after bouncing": (
        make_mission([TOWARDS_A_CORNER] * TARGETS, FULL_VIEW),
        lambda step: (7.0, 7.0, 0.0) if step > 20 else None,
        30,
    ),
    "lost and found": (make_mission([(16, 16, 0, 0)] * TARGETS, size_m=32.0), sweeping, 250),
    "half of the detections missed": (
        make_mission([(16, 16, 0, 0)] * TARGETS, make_sensor(detection_probability=0.5), size_m=32),
        sweeping,
        250,
    ),
    "a camera in a small room": (
        make_mission([(2, 2, 0, 0)] * TARGETS, make_sensor(DownwardCamera, 2, 360), size_m=4),
        always((1.0, 1.0, 0.3)),
        150,
    ),
}


def nees_by_step(mission, pose_at, steps):
    tracker, camera = Tracker(mission), SimulatedCamera(mission, "r0", seed=1)
    belief, truth, scores = tracker.prior(), true_states(mission, np.random.default_rng(1)), []
    for step in range(1, steps + 1):
        states, pose = next(truth), pose_at(step)
        belief = tracker.advance(belief, [camera.scan(step, pose, states[:, :2])] if pose else [])
        scores.append(nees(belief, states))
    return np.array(scores)


@pytest.mark.parametrize("case", CASES)
def test_nees_is_that_of_a_consistent_filter(case):
    scores = nees_by_step(*CASES[case])
    assert 3.0 < scores.mean() < 4.5
    # The median, 3.36 for a Gaussian: a bounce that was unlikely but happened scores over 100.
    assert np.median(scores, axis=1).max() < 4.7
    assert (scores > CHI_SQUARED_4_AT_99_PERCENT).mean() < 0.025
