"""The real bridges and pilots against the stand-ins, with the test as planner and operator."""

import subprocess
import sys

import yaml
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from resilient_planner import msg
from resilient_planner.model.plan import Plan
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header, planar_pose, stamp_of
from resilient_planner.ros.processes.team import Team
from resilient_planner.scenario.loading import load_scenario


def saved_team(folder, document, **options):
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(document))
    return Team(load_scenario(path), path, **options)


def plan_message(mission, robot, start, choices, start_s, start_step=0):
    controls = Plan(robot, start, tuple(choices)).controls(mission).ravel().tolist()
    return msg.Plan(
        header=map_header(stamp_of(start_s)),
        robot=robot,
        start_step=start_step,
        start=list(start),
        choices=choices,
        controls=controls,
        settled=True,
    )


def command(probe, *words):
    """Run the command line in the probe's domain, which goes on listening meanwhile."""
    child = subprocess.Popen(
        [sys.executable, "-m", "resilient_planner", *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    with child:
        probe.wait_for(lambda: child.poll() is not None, f"`{words[0]}` to end")
        return child.returncode, child.stdout.read()


class Bench:
    def __init__(self, team, supervisor, probe):
        self.team, self.probe = team, probe
        self.mission = team.scenario.mission()
        self.statuses, self.poses, self._plans = {}, {}, {}
        supervisor.start(team.process("stand_ins"))
        supervisor.start(team.process("mocap"))
        for spec in team.scenario.robots:
            name, topic = spec.name, f"{team.namespace}/{spec.name}"
            supervisor.start(team.process("pilot", name, {"use_autopilot": bool(spec.autopilot)}))
            self.statuses[name] = probe.collect(msg.PilotStatus, f"{topic}/pilot/status", qos.PLANS)
            self.poses[name] = probe.collect(PoseStamped, f"{topic}/pose")
            self._plans[name] = probe.node.create_publisher(msg.Plan, f"{topic}/plan", qos.PLANS)
        self._faults = probe.node.create_publisher(String, f"{team.namespace}/stand_ins/fault", 10)
        probe.wait_for(self._faults.get_subscription_count, "the stand-ins")

    def await_preflight(self):
        for name, heard in self.statuses.items():
            self.probe.wait_for(lambda h=heard: h, f"{name}'s pilot")
            self.probe.wait_for(lambda h=heard: not h[-1].problems, f"{name}'s preflight")

    def await_state(self, robot, state):
        heard = self.statuses[robot]
        self.probe.wait_for(lambda: heard and heard[-1].state == state, f"{robot} to be {state}")
        return heard[-1]

    def order(self, robot, order):
        return self.probe.call(Trigger, f"{self.team.namespace}/{robot}/pilot/{order}")

    def start(self, robot):
        # A busy computer can make a pose stale for a moment.
        self.probe.wait_for(lambda: self.order(robot, "start").success, f"{robot} to start")

    def fault(self, text):
        self._faults.publish(String(data=text))

    def circle(self, robot):
        """Send a plan that goes round and round from where the robot is."""
        choice = self.mission.robot_by_name[robot].controls.tolist().index([0.3, 1.5])
        start_s = self.probe.node.get_clock().now().nanoseconds / 1e9 + 0.5
        start, choices = planar_pose(self.poses[robot][-1].pose), [choice] * self.mission.horizon
        self._plans[robot].publish(plan_message(self.mission, robot, start, choices, start_s))

    def height_m(self, robot):
        return self.poses[robot][-1].pose.position.z
