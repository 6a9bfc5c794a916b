"""The finding of the paper's experiment, in the example `lab`."""

from itertools import groupby

import numpy as np
import pytest

from resilient_planner.scenario.loading import load_scenario
from resilient_planner.simulation.trial import run_trial


def visits(planner, seed):
    """For each robot, the targets that it had in range, in order and without repeats."""
    run = run_trial(load_scenario("lab"), planner, seed=seed)
    offsets = run.robot_poses[:, :, None, :2] - run.target_states[:, None, :, :2]
    in_range = np.linalg.norm(offsets, axis=-1) <= run.scenario.robots[0].sensor.range
    return [
        [target for target, _ in groupby(steps.nonzero()[1].tolist())]
        for steps in in_range.swapaxes(0, 1)
    ]


@pytest.mark.parametrize("seed", [0, 1])
def test_sequential_robots_each_stay_with_one_target(seed):
    assert sorted(visits("sequential", seed)) == [[0], [1]]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_papers_resilient_robots_go_back_and_forth(seed):
    assert min(map(len, visits("bait", seed))) >= 3


@pytest.mark.parametrize("seed", [0, 1])
def test_maxmin_robots_each_watch_both_targets(seed):
    """They may part once both targets are well known: a second scan is then worth little."""
    assert [set(targets) for targets in visits("maxmin", seed)] == [{0, 1}, {0, 1}]
