"""Loads models from an exported world into DART, Gazebo's default physics engine.

DART's own SDF parser ignores friction, so this module reads the file. It uses ODE's collision
detector and servo joints, as gz-physics does. It reads boxes and spheres, and no collision masks.
"""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

dart = pytest.importorskip("dartpy", reason="needs dartpy, which has no wheel for some platforms")


def _numbers(parent, path, default=None):
    return [float(word) for word in parent.findtext(path, default).split()]


def _transform(element):
    values, matrix = _numbers(element, "pose", "0 0 0 0 0 0"), np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", values[3:]).as_matrix(), values[:3]
    return matrix


def _shape(collision):
    (geometry,) = collision.find("geometry")
    if geometry.tag == "sphere":
        return dart.dynamics.SphereShape(*_numbers(geometry, "radius"))
    assert geometry.tag == "box"
    return dart.dynamics.BoxShape(_numbers(geometry, "size"))


def _fill(body, link):
    body.setName(link.get("name"))
    if (inertial := link.find("inertial")) is not None:
        frame = _transform(inertial)
        moments = np.diag([_numbers(inertial, f"inertia/i{axis * 2}")[0] for axis in "xyz"])
        moments = frame[:3, :3] @ moments @ frame[:3, :3].T
        body.setInertia(dart.dynamics.Inertia(*_numbers(inertial, "mass"), frame[:3, 3], moments))
    for collision in link.findall("collision"):
        node = body.createShapeNode(_shape(collision))
        node.setRelativeTransform(dart.math.Isometry3(_transform(collision)))
        node.createCollisionAspect()
        node.createDynamicsAspect().setFrictionCoeff(
            *_numbers(collision, "surface/friction/ode/mu")
        )


def _skeleton(model):
    skeleton = dart.dynamics.Skeleton(model.get("name"))
    root, base = skeleton.createFreeJointAndBodyNodePair()
    link = model.find("link")
    _fill(base, link)
    root.setTransform(dart.math.Isometry3(_transform(model) @ _transform(link)))
    skeleton.setMobile(model.findtext("static") != "true")
    for description in model.findall("joint"):
        assert description.get("type") == "revolute"
        parent = skeleton.getBodyNode(description.findtext("parent"))
        link = model.find(f"link[@name='{description.findtext('child')}']")
        joint, body = skeleton.createRevoluteJointAndBodyNodePair(parent)
        joint.setName(description.get("name"))
        joint.setAxis(_numbers(description, "axis/xyz"))
        joint.setTransformFromParentBodyNode(dart.math.Isometry3(_transform(link)))
        joint.setActuatorType(dart.dynamics.ActuatorType.SERVO)
        _fill(body, link)
    return skeleton


class WheeledRobot:
    """One robot of a world file, and the floor."""

    def __init__(self, world_file, name):
        world = ElementTree.parse(world_file).find("world")
        models = {model.get("name"): model for model in world.findall("model")}
        self._world = dart.simulation.World()
        self._world.setGravity(_numbers(world, "gravity", "0 0 -9.8"))
        self._world.setTimeStep(*_numbers(world, "physics/max_step_size"))
        self._world.getConstraintSolver().setCollisionDetector(
            dart.collision.OdeCollisionDetector()
        )
        self._robot = _skeleton(models[name])
        for skeleton in (self._robot, _skeleton(models["arena-floor"])):
            self._world.addSkeleton(skeleton)
        self._drive = models[name].find("plugin[@name='gz::sim::systems::DiffDrive']")
        self.largest_tilt_rad = 0.0

    def drive(self, speed_m_s, turn_rate_rad_s, duration_s):
        """Command the wheels as the DiffDrive plugin does, from the plugin's settings."""
        (track_m,) = _numbers(self._drive, "wheel_separation")
        (radius_m,) = _numbers(self._drive, "wheel_radius")
        commands = [
            (
                self._robot.getJoint(self._drive.findtext(f"{side}_joint")),
                (speed_m_s + sign * turn_rate_rad_s * track_m / 2) / radius_m,
            )
            for side, sign in (("left", -1), ("right", 1))
        ]
        for _ in range(round(duration_s / self._world.getTimeStep())):
            for joint, rate_rad_s in commands:
                joint.setCommand(0, rate_rad_s)
            self._world.step()
            tilt_rad = math.acos(min(self._matrix()[2, 2], 1.0))
            self.largest_tilt_rad = max(self.largest_tilt_rad, tilt_rad)

    @property
    def pose(self):
        matrix = self._matrix()
        return matrix[0, 3], matrix[1, 3], math.atan2(matrix[1, 0], matrix[0, 0])

    @property
    def height_m(self):
        return self._matrix()[2, 3]

    def _matrix(self):
        return self._robot.getBodyNode(0).getWorldTransform().matrix()
