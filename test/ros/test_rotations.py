import math

import pytest
from geometry_msgs.msg import Quaternion
from transforms3d.euler import euler2quat

from resilient_planner.ros.rotations import angles_of, orientation_of, yaw_of


@pytest.mark.parametrize("angles", [(0, 0, 3.0), (0, 0, -2.0), (0.3, -0.4, 1.0), (-2, 1, -3)])
@pytest.mark.parametrize("scale", [1.0, -1.05])
def test_yaw_agrees_with_the_library(angles, scale):
    w, x, y, z = (scale * euler2quat(*angles)).tolist()
    assert angles_of(Quaternion(x=x, y=y, z=z, w=w)) == pytest.approx(angles)
    assert yaw_of(Quaternion(x=x, y=y, z=z, w=w)) == pytest.approx(angles[2])
    assert yaw_of(orientation_of(angles[2] + math.tau)) == pytest.approx(angles[2])
