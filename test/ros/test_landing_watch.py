import pytest
from std_srvs.srv import Trigger
from support.ros import ros_domain

from resilient_planner import msg
from resilient_planner.ros import qos
from resilient_planner.ros.processes.process import Process

pytestmark = pytest.mark.ros


def test_a_stopping_base_station_lands_a_distant_robot_and_waits_until_it_is_down():
    with ros_domain() as (supervisor, probe):
        status, orders = msg.PilotStatus(state=msg.PilotStatus.READY), []
        statuses = probe.node.create_publisher(msg.PilotStatus, "/r2/pilot/status", qos.LATCHED)
        probe.node.create_timer(0.1, lambda: statuses.publish(status))
        probe.node.create_service(
            Trigger, "/r2/pilot/land", lambda _, answer: orders.append("land") or answer
        )
        watch = supervisor.start(Process("landing_watch", parameters={"scenario": "lab"}))
        probe.wait_for(statuses.get_subscription_count, "the watch to listen")
        probe.spin_for(1.0)
        assert not orders

        watch.terminate()
        probe.wait_for(lambda: orders, "the order to land")
        status.state = msg.PilotStatus.LANDING
        watch.terminate()
        probe.spin_for(1.0)
        assert watch.poll() is None

        status.state = msg.PilotStatus.IDLE
        probe.wait_for(lambda: watch.poll() == 0, "the watch to end", 30)
