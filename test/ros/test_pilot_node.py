"""The pilot's contract with a simulator."""

import itertools
import subprocess

import pytest
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty
from support.flying import field_document, lab_document
from support.ros import ros_domain
from support.stand_ins import plan_message, saved_team

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import stamp_of, stamped_pose
from resilient_planner.ros.team_poses import TeamPosesPublisher
from resilient_planner.simulation.kinematic_robot import KinematicRobot

pytestmark = pytest.mark.ros


def test_lockstep_silence_reset_and_emergency_stop(tmp_path):
    document = field_document([{"start": [0, 0, 0]}])
    team = saved_team(tmp_path, document, namespace="/blue", use_sim_time=True)
    mission, body = team.scenario.mission(), KinematicRobot((0.0, 0.0, 0.0), 0.0)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("pilot", "r1", {"autostart": True}))
        commands = probe.collect(Twist, "/blue/r1/cmd_vel", qos.STREAM)
        statuses = probe.collect(msg.PilotStatus, "/blue/r1/pilot/status", qos.PLANS)
        publishers = poses, plans, clocks, stops = [
            probe.node.create_publisher(PoseStamped, "/blue/r1/pose", qos.STREAM),
            probe.node.create_publisher(msg.Plan, "/blue/r1/plan", qos.PLANS),
            probe.node.create_publisher(Clock, "/blue/clock", qos.STREAM),
            probe.node.create_publisher(Empty, "/blue/emergency_stop", qos.STREAM),
        ]
        probe.wait_for(lambda: all(p.get_subscription_count() for p in publishers), "the pilot")
        probe.wait_for(lambda: statuses, "a status")
        probe.spin_for(0.5)

        def answer_to_pose(time_s):
            count = len(commands)
            poses.publish(stamped_pose(stamp_of(time_s), body.pose))
            probe.wait_for(lambda: len(commands) > count, "a command")
            twist = commands[-1]
            body.command(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z)
            body.move(0.1)
            return twist.linear.x, twist.angular.z

        def give(choices, start_s, start_step):
            plans.publish(plan_message(mission, "r1", body.pose, choices, start_s, start_step))
            probe.wait_for(lambda: statuses[-1].plan_step == start_step, "the plan")

        # No /clock yet: a pose's own stamp must do.
        assert answer_to_pose(9.9) == (0, 0)
        choices = [index % 10 for index in range(25)]
        plans.publish(plan_message(mission, "r1", body.pose, choices[:3], 10.0))
        give(choices, 10.0, 0)
        for tick in range(50):
            planned = mission.robots[0].controls[choices[tick // 5]]
            assert answer_to_pose(10 + tick / 10) == pytest.approx(planned, abs=1e-9)
        probe.spin_for(0.4)
        assert len(commands) == 51

        clocks.publish(Clock(clock=stamp_of(15.3)))
        probe.wait_for(lambda: statuses[-1].reason == "its pose is stale", "the watchdog")
        probe.wait_for(lambda: commands[-1] == Twist(), "a stop")

        clocks.publish(Clock(clock=stamp_of(0.1)))
        probe.wait_for(lambda: statuses[-1].plan_step == -1, "the old plan to be forgotten")
        probe.spin_for(0.2)
        give([5] * 25, 0.2, 3)
        assert answer_to_pose(0.2) == pytest.approx((3.0, 0.0))

        stops.publish(Empty())
        probe.wait_for(lambda: statuses[-1].state == "stopped", "the emergency stop")
        assert answer_to_pose(0.3) == (0, 0)


def test_a_pilot_stops_for_a_teammate_by_whichever_way_its_poses_come(tmp_path):
    robots = [{"start": [0, 0, 0]}, {"start": [40, 0, 0]}]
    team = saved_team(tmp_path, field_document(robots, min_separation=1.0), use_sim_time=True)
    mission, ticks = team.scenario.mission(), itertools.count(1)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("pilot", "r1", {"autostart": True}))
        commands = probe.collect(Twist, "/r1/cmd_vel", qos.STREAM)
        statuses = probe.collect(msg.PilotStatus, "/r1/pilot/status", qos.PLANS)
        ours, foreign = (TeamPosesPublisher(probe.node, ["r1", n]) for n in ("r2", "other"))
        own, theirs = (
            probe.node.create_publisher(PoseStamped, f"/{name}/pose", qos.STREAM)
            for name in ("r1", "r2")
        )
        plans = probe.node.create_publisher(msg.Plan, "/r1/plan", qos.PLANS)
        probe.wait_for(lambda: own.get_subscription_count() and statuses, "the pilot")
        probe.spin_for(0.5)

        def speed_with(teammate_x, shared):
            """r1 is kept at the start of a plan that goes ahead at 3 m/s."""
            tick, count = next(ticks), len(commands)
            plans.publish(plan_message(mission, "r1", (0, 0, 0), [5] * 25, tick / 2, tick))
            probe.wait_for(lambda: statuses[-1].plan_step == tick, "the plan")
            theirs.publish(stamped_pose(stamp_of(tick / 2), (teammate_x, 0, 0)))
            foreign.note("other", tick / 2, 40, 0, 0)
            ours.note("r2", tick / 2, teammate_x, 0, 0)
            shared.publish(tick / 2)
            probe.spin_for(0.02)
            own.publish(stamped_pose(stamp_of(tick / 2), (0, 0, 0)))
            probe.wait_for(lambda: len(commands) > count, "a command")
            return commands[-1].linear.x

        for shared, subscriptions in ((ours, 0), (foreign, 1), (ours, 0)):
            probe.wait_for(
                lambda shared=shared, subscriptions=subscriptions: (
                    speed_with(40, shared) > 2.9
                    and theirs.get_subscription_count() == subscriptions
                ),
                "full speed, with the teammate far away",
            )
            probe.wait_for(lambda s=shared: abs(speed_with(0.79, s)) < 0.1, "a stop", 10)
            assert theirs.get_subscription_count() == subscriptions


@pytest.mark.parametrize(
    ("node", "robot", "parameters"),
    [
        ("pilot", "r1", {"use_autopilot": True, "use_sim_time": True}),
        ("pilot", "r1", {}),
        ("mission", None, {}),
    ],
)
def test_real_robots_cannot_be_made_to_start_by_themselves(tmp_path, node, robot, parameters):
    process = saved_team(tmp_path, lab_document()).process(
        node, robot, {"autostart": True, **parameters}
    )
    with ros_domain():
        result = subprocess.run(process.command(), capture_output=True, text=True, timeout=90)
    assert result.returncode == 2
    assert "error: autostart" in result.stderr
