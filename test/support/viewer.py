"""Feeds messages to the visualizer's scene and collects its markers, without running a node."""

import numpy as np
from support.rviz import assert_drawable
from visualization_msgs.msg import Marker

from resilient_planner import msg
from resilient_planner.ros.conversions import map_header, stamp_of, stamped_pose
from resilient_planner.ros.viewing.display import Display
from resilient_planner.ros.viewing.heard_scene import HeardScene
from resilient_planner.viewing.picture import Picture
from resilient_planner.viewing.scene import Moment


class Viewer:
    """A scene with its own clock. Every robot has just reported, and crab is the leader."""

    def __init__(self, scenario):
        self.now = Moment(10.0, 500.0)
        self.starts = scenario.starts()
        self.scene = HeardScene(scenario.mission(), lambda: self.now)
        self._picture = Picture(self.scene)
        self._display = Display(0.1)
        self.scene.hear_clock(msg.MissionClock(running=True, start=stamp_of(10.0)))
        for name in self.starts:
            self.pose(name)
            self.view(name)
        for target in scenario.targets:
            self.scene.hear_target_pose(
                target.name, stamped_pose(stamp_of(10), (*(target.position or (1, 1)), 0))
            )

    def wait(self, ros_s, wall_s):
        self.now = Moment(self.now.ros_s + ros_s, self.now.wall_s + wall_s)

    def pose(self, name, pose=None):
        height_m = self.scene.mission.robot_by_name[name].altitude_m
        message = stamped_pose(stamp_of(self.now.ros_s), pose or self.starts[name], height_m)
        self.scene.hear_robot_pose(name, message)

    def view(self, name, neighbours=None):
        heard = sorted(self.starts.keys() - {name}) if neighbours is None else neighbours
        self.scene.hear_view(name, msg.TeamView(robot=name, leader="crab", neighbours=heard))

    def plan(self, name, start_s, choice=0, bait=False, start=None):
        message = msg.Plan(
            header=map_header(stamp_of(start_s)),
            robot=name,
            start=list(start or self.starts[name]),
            choices=[choice] * 6,
            bait=bait,
        )
        self.scene.hear_plan(name, message)

    def estimate(self, name, x, variance=1.0):
        covariance = np.diag([4 * variance, variance, 1, 1]).ravel().tolist()
        message = msg.Estimate(
            targets=["walker", "world"], means=[x, 7, 0, 0, 2, 6, 0, 0], covariances=covariance * 2
        )
        self.scene.hear_estimate(name, message)

    def frame(self, estimate_of=""):
        robots, targets = self._picture.markers(self.now, estimate_of)
        self.array = self._display.frame(robots + targets, self.now).markers
        assert_drawable(self.array)
        return {(each.ns, each.id): each for each in self.array if each.action == Marker.ADD}
