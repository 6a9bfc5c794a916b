"""Whole missions by robots that are wrong about their poses."""

import numpy as np
import pytest
from support.teams import small_team
from support.tracking import nees

from resilient_planner.model.errors import InputError
from resilient_planner.simulation.trial import Trial

NOISE = {"pose_noise": {"position": 0.1, "heading_deg": 2}}


def noisy_team(live, **keys):
    team = small_team(2, attacker="none", network={"live": live})
    return team.with_changes(robot_defaults=NOISE, **keys)


@pytest.mark.parametrize("live", [False, True])
def test_scans_carry_the_believed_pose_and_the_filter_allows_for_it(live):
    scores, errors_m = [], []
    for seed in range(100, 104):
        trial = Trial(noisy_team(live, seed=seed))
        robot = trial.team.robots["r1"]
        while not trial.finished:
            trial.advance()
            for scan in robot.member.history.scans_by("r1", trial.step, trial.step):
                errors_m.append(np.subtract(scan.pose, robot.pose)[:2])
                scores.append(nees(robot.member.belief(), trial._targets.states))
        assert trial.referee.run("bait").missed_plans == 0
    assert np.std(errors_m) == pytest.approx(0.1, rel=0.3)
    assert 2 < np.mean(scores) < 5


def test_an_id_stands_for_one_target():
    targets = [{"name": name, "position": [9, 9], "detector_ids": [7]} for name in ("t1", "t2")]
    with pytest.raises(InputError, match="already stands for t1"):
        small_team().with_changes(targets=targets)


@pytest.mark.parametrize(
    ("detector", "cause"),
    [
        ({"kind": "tf", "topic": "/tf"}, "name the camera's frame"),
        ({"kind": "pose_array", "topic": "my poses"}, "not a ROS topic"),
        ({"kind": "pose_array", "topic": "detections"}, "own topic"),
        ({"kind": "pose_array", "topic": "poses", "mount": {"position": [0, 0, 1]}}, "optical"),
    ],
)
def test_a_detector_that_cannot_work_is_refused(detector, cause):
    with pytest.raises(InputError, match=cause):
        small_team().with_changes(robot_defaults={"sensor": {"detector": detector}})
