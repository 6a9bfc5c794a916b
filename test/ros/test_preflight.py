"""The team's start and landing through the real nodes, against the stand-ins."""

import json

import pytest
import rclpy
from mavros_msgs.msg import State
from std_msgs.msg import Empty
from std_srvs.srv import Trigger
from support.flying import lab_document
from support.ros import ros_domain
from support.stand_ins import Bench, command, saved_team

from resilient_planner import msg
from resilient_planner.ros import qos

pytestmark = pytest.mark.ros


def test_from_refusals_to_an_operators_landing(tmp_path):
    document = lab_document(("px4", "ardupilot"))
    del document["attack_effect"]
    team = saved_team(tmp_path, document)
    with ros_domain() as (supervisor, probe):
        supervisor.start(team.process("mission"))
        bench = Bench(team, supervisor, probe)
        states = probe.collect(State, "/r1/mavros/state", qos.LATCHED)
        for name in bench.statuses:
            # The test stands in for the planners and the camera.
            probe.node.create_publisher(msg.Detections, f"/{name}/detections", qos.STREAM)
            statuses = probe.node.create_publisher(
                msg.PlannerStatus, f"/{name}/planner/status", qos.LATCHED
            )
            status = msg.PlannerStatus(jammed=name == "r2")
            probe.node.create_timer(0.5, lambda to=statuses, status=status: to.publish(status))
        bench.await_preflight()

        def await_problem(robot, text):
            heard = bench.statuses[robot]
            probe.wait_for(lambda: any(text in each for each in heard[-1].problems), text)

        def start_team():
            probe.wait_for(lambda: probe.call(Trigger, "/mission/start").success, "a start")

        links = [
            rclpy.create_node("mavros", namespace=namespace, context=probe.node.context)
            for namespace in ("/r1/mavros", "/red/r1/mavros")
        ]
        for node in links:
            node.create_publisher(Empty, "/uas1/mavlink_sink", qos.SENSOR)
        bench.fault("r1:factory_parameters")
        bench.fault("r2:not_ready")
        await_problem("r1", "shares /uas1/mavlink_sink with /red/r1/mavros/mavros")
        await_problem("r1", "EKF2_MAG_TYPE is 0")
        await_problem("r2", "not ready to arm in LOITER: Accels not calibrated")
        for node in links:
            node.destroy_node()

        bench.fault("r1:none")
        bench.fault("r2:refuses_arming")
        start_team()
        probe.wait_for(lambda: states[-1].armed, "r1 to arm")
        for name in bench.statuses:
            bench.await_state(name, "idle")
        assert max(pose.pose.position.z for pose in bench.poses["r1"]) < 0.05

        bench.fault("r2:none")
        start_team()
        for name in bench.statuses:
            bench.await_state(name, "ready")
            bench.circle(name)
            bench.await_state(name, "following")
        status = json.loads(command(probe, "status", "--json", "--timeout", "60")[1])
        assert (status["mission"], status["jammed"]) == ("running", ["r2"])
        assert (status["attacker"], status["attacked"]) == ("none", [])
        assert probe.call(Trigger, "/mission/land").success
        assert [bench.await_state(name, "landing").reason for name in bench.statuses] == [
            "told to land"
        ] * 2
