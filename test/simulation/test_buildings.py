"""Targets among walls: the simulator, the filter and the search together."""

import numpy as np
import pytest
from support.scenario_files import load_text, write_map

from resilient_planner.estimation import particles
from resilient_planner.estimation.dynamics import dynamics_of
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.estimation.tracks import path_states
from resilient_planner.scenario.advice import advice
from resilient_planner.simulation.target_motion import TargetMotion
from resilient_planner.simulation.trial import run_trial

LOCKED_ROOM = """
version: 1
arena: {x: [0, 40], y: [0, 12]}
obstacles:
  - box: {center: [5, 5], size: [10.2, 0.2]}
  - box: {center: [10, 8.5], size: [0.2, 7.2]}
step: 0.5
horizon: 15
steps: 480
attacks: 0
robots:
  - name: r1
    start: [2, 2, 0]
    radius: 0.2
    controls: {speeds: [0, 0.5, 1], turn_rates: [0, 1, -1, 3, -3]}
    sensor: {range: 5, fov_deg: 120}
targets:
  - {name: cart, path: cart.csv, process_noise: 0.005}
"""
CART = "t,x,y\n0,20,6\n40,30,9\n80,36,3\n120,26,2\n160,22,9\n200,34,10\n240,36,2\n"
INSIDE = "  - {name: inside, position: [4, 9], static: true}\n"

MAPPED = """
version: 2
map: room.yaml
step: 0.5
horizon: 15
steps: 120
attacks: 0
robots:
  - name: r1
    start: [1, 1, 0]
    radius: 0.15
    controls: {speeds: [0, 0.4], turn_rates: [0, 1, -1]}
    sensor: {range: 4}
targets:
  - {name: t1, position: [4, 4], velocity: [0.2, 0.1]}
  - {name: t2, position: [1, 4], known: false}
"""


@pytest.fixture
def locked_room(tmp_path):
    (tmp_path / "cart.csv").write_text(CART)
    return lambda more="": load_text(tmp_path, LOCKED_ROOM + more)


def mapped(folder, margin_cells, text=MAPPED):
    """A room of 6 m with a wall halfway across it, in a grey margin."""
    room = np.pad(np.full((46, 46), 254, dtype=np.uint8), 1)
    room[:28, 24] = 0
    corner = -0.125 * margin_cells
    pixels = np.pad(room, margin_cells, constant_values=205)
    write_map(folder, pixels, resolution=0.125, origin=[corner, corner, 0])
    return load_text(folder, text)


@pytest.mark.slow
def test_a_target_in_a_locked_room_does_not_capture_the_robot(locked_room):
    errors_m = np.sqrt(run_trial(locked_room(INSIDE)).squared_errors.mean(axis=0))
    assert errors_m[0] < 0.7


def test_check_warns_of_a_locked_room_but_not_of_one_with_a_window(locked_room):
    scenario = locked_room(INSIDE)
    (warning,) = advice(scenario)
    assert warning.path == ("targets", 1, "position")
    assert "no robot can reach or see" in warning.message
    # The gap is 0.3 m wide, and the robot 0.4 m.
    walls = [([1.9, 5], [3.9, 0.2]), ([7.15, 5], [6, 0.2]), ([10, 8.5], [0.2, 7.2])]
    boxes = [{"box": {"center": center, "size": size}} for center, size in walls]
    assert advice(scenario.with_changes(obstacles=boxes)) == []


@pytest.mark.parametrize("bound", [True, False])
def test_only_a_bound_target_stays_in_its_room_and_the_filter_knows(locked_room, bound):
    keys = f"position: [4, 9], velocity: [0.5, -1], bound_by_walls: {bound}"
    scenario = locked_room(f"  - {{name: inside, {keys}}}\n")
    motion, tracker = TargetMotion(scenario, seed=1), Tracker(scenario.mission())
    belief, places = tracker.prior(), []
    for _ in range(60):
        motion.advance()
        belief = tracker.advance(belief, [])
        places.append(motion.states[1, :2])
    dynamics, everyone = dynamics_of(scenario.mission()), np.ones(2, dtype=bool)
    paths = path_states(belief.tracks, dynamics, particles.draws(), 60, 0, everyone)[1]
    for x, y in (np.transpose(places), paths[:2]):
        assert ((x < 9.9) & (y > 5.1)).all() == bound
        assert np.ptp(x) > 5


def test_an_unknown_target_is_sought_only_where_robots_can_see(locked_room):
    mission = locked_room("  - {name: lost, position: [30, 9], known: false}\n").mission()
    tracks, everyone = Tracker(mission).prior().tracks, np.ones(2, dtype=bool)
    x, y = path_states(tracks, dynamics_of(mission), particles.draws(), 0, 0, everyone)[1, :2]
    assert not ((x < 10.1) & (y > 4.9)).any()
    assert (x < 10).mean() == pytest.approx(49 / 408, abs=0.02)


def test_a_grey_margin_changes_nothing_in_format_2(tmp_path):
    narrow, wide = (run_trial(mapped(tmp_path, cells)) for cells in (2, 60))
    assert wide.scenario.arena == narrow.scenario.arena
    np.testing.assert_array_equal(wide.robot_poses, narrow.robot_poses)
    assert (wide.scenario.room().clearance(wide.target_states[..., :2].reshape(-1, 2)) > 0).all()
    assert np.sqrt(wide.squared_errors[60:].mean()) < 0.5


def test_format_1_warns_that_targets_can_leave_the_building(tmp_path):
    text = MAPPED.replace("version: 2", "version: 1")
    (warning,) = advice(mapped(tmp_path, 60, text))
    assert "bound_by_walls: true" in warning.message
    assert advice(mapped(tmp_path, 60, text + "target_defaults: {bound_by_walls: true}\n")) == []


def test_the_filter_is_consistent_for_targets_that_bounce_off_walls(tmp_path):
    moving = {"position": (4, 4), "process_noise": 0.02}
    scenario = mapped(tmp_path, 2).with_changes(
        targets=[{"name": f"t{index}"} | moving for index in range(8)], planner="sequential"
    )
    run = run_trial(scenario)
    errors = (run.estimated_positions - run.target_states[..., :2])[10:]
    nees = np.einsum(
        "sti,stij,stj->st", errors, np.linalg.inv(run.position_covariances[10:]), errors
    )
    assert 1.2 < nees.mean() < 2.8
    assert (nees > 9.21).mean() < 0.03
