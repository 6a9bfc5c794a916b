import math
from dataclasses import dataclass

import numpy as np
import pytest
from support.planning import SENSOR_FIELDS, plain_gain, problem_of, robot

from resilient_planner import api
from resilient_planner.model.errors import InputError
from resilient_planner.model.motion import Holonomic
from resilient_planner.model.sensors import DownwardCamera, RangeBearing
from resilient_planner.planning.planners import Sequential

START = (8.0, 8.0, 1.0)


def planned_gain(body):
    """The search's own account of its plan must be the truth."""
    problem = problem_of([(20, 12), (14, 22)], [body])
    found = Sequential().offer(problem, "r0", START)
    assert api.is_legal(problem.mission, found.plan)
    assert found.gain == pytest.approx(plain_gain(problem, [found.plan]), rel=1e-9)
    return found.gain


@dataclass(frozen=True)
class Skewed(DownwardCamera):
    """Sharper in the robot's forward direction, and more so when close; it branches."""

    sharpness: float = 9.0

    def variances(self, pose, points):
        is_close = np.hypot(*(points - pose[:2]).T) < 4
        return np.column_stack([np.where(is_close, 0.1 / self.sharpness, 0.1), [0.5] * len(points)])

    def information(self, distance_m, bearing_rad):
        forward, left = 10 * self.sharpness if distance_m < 4 else 10.0, 2.0
        cos, sin = math.cos(bearing_rad), math.sin(bearing_rad)
        along, across = forward * cos**2 + left * sin**2, forward * sin**2 + left * cos**2
        return along, (left - forward) * cos * sin, across


class Drifting(api.MotionModel):
    """Velocities in the world's frame, in a steady wind."""

    def controls(self, speeds, turn_rates):
        return np.array([(3.0, 0.0), (0.0, 3.0), (-3.0, 0.0), (0.0, -3.0)])

    def advance(self, pose, control, duration_s):
        x, y, heading = pose
        return x + (control[0] + 0.3) * duration_s, y + control[1] * duration_s, heading


def test_a_sensor_of_ones_own_runs_compiled_with_each_robots_settings():
    blunt, sharp = (Skewed(*SENSOR_FIELDS, sharpness=value) for value in (1.0, 50.0))
    assert planned_gain(robot(sensor=sharp)) > planned_gain(robot(sensor=blunt)) > 1


def test_a_sensor_that_contradicts_its_own_filter_model_is_refused():
    class Noisier(RangeBearing):
        def variances(self, pose, points):
            return 2 * super().variances(pose, points)

    with pytest.raises(InputError, match=r"Noisier\.information.*jacobian and variances"):
        planned_gain(robot(sensor=Noisier(*SENSOR_FIELDS)))


def test_a_sensor_that_cannot_be_compiled_is_named():
    class Indirect(RangeBearing):
        def information(self, distance_m, bearing_rad):
            return RangeBearing.information(self, distance_m, bearing_rad)

    with pytest.raises(InputError, match=r"cannot compile .*Indirect\.information"):
        planned_gain(robot(sensor=Indirect(*SENSOR_FIELDS)))


@pytest.mark.parametrize("motion", [Holonomic(), Drifting()])
def test_other_motion_models(motion):
    assert planned_gain(robot(motion=motion, controls=motion.controls([0, 3], [0]))) > 5


def test_holonomic_controls_are_velocities_in_the_robots_frame():
    controls = Holonomic().controls([0, 2], [1, -1])
    assert sorted(np.hypot(*controls.T).round(12)) == [0] + [2] * 8
    moved = Holonomic().advance((1.0, 1.0, math.pi / 2), (2.0, 1.0), 0.5)
    assert moved == pytest.approx((0.5, 2.0, math.pi / 2))


def test_a_motion_that_depends_on_the_place_is_refused():
    class Uphill(Drifting):
        def advance(self, pose, control, duration_s):
            return super().advance(pose, control, duration_s / (1 + abs(pose[0])))

    with pytest.raises(InputError, match="Uphill of robot 'r0' moves differently"):
        planned_gain(robot(motion=Uphill(), controls=Uphill().controls([], [])))


def test_a_scenario_can_name_registered_parts_and_run_the_closed_loop():
    class WeakestAsBait(api.Planner):
        def announce(self, mission, offers):
            weakest = min(offers, key=lambda offer: offer.gain)
            return api.opening_draft(mission, offers, bait=[weakest.plan.robot])

    api.register_planner("weakest_as_bait", WeakestAsBait)
    api.register_sensor("skewed", Skewed)
    api.register_motion_model("drifting", Drifting)
    scenario = api.load_scenario("paper").with_changes(
        planner="weakest_as_bait",
        robot_defaults={"motion": "drifting", "sensor": {"kind": "skewed", "fov_deg": 360}},
    )
    result = api.plan(scenario)
    (bait,) = result.bait
    assert result.score.solo_gains[bait] < np.median(list(result.score.solo_gains.values()))
    assert api.error_summary([api.run_trial(scenario, steps=5)])["mean_rmse"] < 2
