"""What every node shares: parameters, the scenario, topic names, and a clean start and exit."""

import gc
import math
import os
import signal
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from resilient_planner.model.errors import InputError
from resilient_planner.model.mission import Mission
from resilient_planner.ros.executor import fastest_executor
from resilient_planner.ros.parameters import check_names
from resilient_planner.ros.processes.process import SUPERVISOR_PID_VARIABLE
from resilient_planner.ros.team_time import TeamTime
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.mistakes import nearest
from resilient_planner.scenario.schema import Scenario

Value = TypeVar("Value", bool, int, float, str)

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@cache
def loaded(source: str) -> tuple[Scenario, Mission]:
    """Once for all the nodes of a process."""
    scenario = load_scenario(source)
    return scenario, scenario.mission()


class ScenarioNode(Node):
    """A node that serves the whole team and runs in the team's namespace."""

    is_simulated = False
    """Whether use_sim_time is set."""
    team_time: TeamTime | None = None

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.is_simulated = bool(self.get_parameter("use_sim_time").value)
        self.finished = False
        """Set it to end the process."""
        source = self.parameter("scenario", "", "A scenario file, or a shipped example's name.")
        if not source:
            misspelt = nearest("scenario", set(self._parameter_overrides) - {"scenario"})
            cause = f"there is no parameter {misspelt!r}" if misspelt else "no scenario given"
            raise InputError(f"{cause}; add --ros-args -p scenario:=FILE")
        self.scenario_source = source
        self.scenario, self.mission = loaded(source)
        self.slowdown = self.parameter(
            "slowdown", 1.0, "Lengthens heartbeats and planning windows. For simulation only."
        )
        if not 1 <= self.slowdown < math.inf:
            raise InputError(f"parameter slowdown must be 1 or more, not {self.slowdown}")
        if self.slowdown > 1 and not self.is_simulated:
            raise InputError("slowdown needs use_sim_time: real time does not wait for a plan")
        self.team_namespace: str = self.get_namespace().rstrip("/")

    def parameter(self, name: str, default: Value, description: str) -> Value:
        """Declare a read-only parameter. 1 will do for 1.0, and 1.0 for 1."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, default, descriptor).value
        kind = type(default)
        if type(value) is kind:
            return value
        if type(value) is int and kind in (float, str):
            return kind(value)
        if type(value) is float and kind is int and value.is_integer():
            return kind(value)
        raise InputError(f"parameter {name} must be of type {kind.__name__}, not {value!r}")

    # rclpy's warnings of mismatched QoS cost two waitables per topic. They are kept where other
    # people's nodes are the peers.
    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        events = PublisherEventCallbacks(use_default_callbacks=not self.is_simulated)
        return super().create_publisher(*arguments, **{"event_callbacks": events} | options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        events = SubscriptionEventCallbacks(use_default_callbacks=not self.is_simulated)
        return super().create_subscription(*arguments, **{"event_callbacks": events} | options)

    def team_topic(self, name: str) -> str:
        """A name in the team's namespace, such as `mission_clock` or `r2/pose`."""
        return f"{self.team_namespace}/{name}"

    def now_s(self) -> float:
        """The team's time, after `use_team_time`. Otherwise ROS time, which may be simulated."""
        return (
            self.team_time.now_s() if self.team_time else self.get_clock().now().nanoseconds / 1e9
        )

    def use_team_time(self, is_source: bool = False) -> None:
        """For a node that counts the mission's steps. A simulator's clock is shared already."""
        if not self.is_simulated:
            self.team_time = TeamTime(self, self.team_namespace, is_source)

    def time_of(self, stamp_s: float) -> float:
        """A message's stamp, on the clock of `now_s`."""
        return self.team_time.time_of(stamp_s) if self.team_time else stamp_s

    def create_wall_timer(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs on while simulated time stands still."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def begin_stop(self) -> None:
        """Called once, at the first stop signal. The node spins on until it is `finished`."""
        self.finished = True

    def close(self) -> None:
        """Called once on the way out, while publishing still works."""


class RobotNode(ScenarioNode):
    """A node that serves one robot and runs in `<team namespace>/<robot>`."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.team_namespace, _, last_part = self.team_namespace.rpartition("/")
        self.robot = self.parameter(
            "robot", last_part, "The robot's name. Default: the last part of the namespace."
        )
        if self.robot not in self.mission.robot_by_name:
            names = ", ".join(self.mission.robot_by_name)
            raise InputError(
                f"the scenario has no robot {self.robot!r}; "
                f"add --ros-args -r __ns:=/NAME with one of: {names}"
            )
        self.spec = next(spec for spec in self.scenario.robots if spec.name == self.robot)


def _is_orphan(supervisor: str | None) -> bool:
    return supervisor is not None and supervisor != str(os.getppid())


def run(
    *factories: Callable[[], ScenarioNode], new_executor: Callable[[], Any] = fastest_executor
) -> None:
    """Spin the nodes until one has finished. A stop signal asks each of them to."""
    stop_signals: list[int] = []
    for number in _STOP_SIGNALS:
        # Under nohup, a closed terminal is no reason to stop.
        if (number, signal.getsignal(number)) != (signal.SIGHUP, signal.SIG_IGN):
            signal.signal(number, lambda received, _: stop_signals.append(received))
    # rclpy's own handler would shut the context down before `close` could publish a last command.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = new_executor()
    nodes: list[ScenarioNode] = []
    try:
        for factory in factories:
            nodes.append(factory())
            executor.add_node(nodes[-1])
        check_names(nodes)
        # What start-up made is there to stay. Searching it for garbage would stall callbacks.
        gc.freeze()
        is_stopping, supervisor = False, os.environ.get(SUPERVISOR_PID_VARIABLE)
        while not any(node.finished for node in nodes):
            if not is_stopping and (stop_signals or _is_orphan(supervisor)):
                is_stopping = True
                for node in nodes:
                    node.begin_stop()
            else:
                executor.spin_once(timeout_sec=0.2)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        # Python restores the default handlers as it exits, and ros2 launch may signal twice.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        # Collecting Numba's many objects on the way out takes seconds.
        gc.freeze()
        for node in nodes:
            node.close()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()
