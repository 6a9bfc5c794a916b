"""One vehicle's MAVROS for dry runs: its names, types and QoS, over a simulated autopilot."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterValue
from rcl_interfaces.srv import GetParameters
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future

from resilient_planner.flight.kinematics import Setpoint
from resilient_planner.ros.conversions import map_header, stamped_pose
from resilient_planner.ros.hardware.mavros_messages import (
    CommandBool,
    CommandLong,
    CommandTOL,
    ExtendedState,
    GeoPointStamped,
    ParamPull,
    PositionTarget,
    SetMode,
    State,
    StatusText,
    SysStatus,
)
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.stand_ins import streams
from resilient_planner.stand_ins.firmware import ArduPilot, Firmware

# These repeat MAVROS's and MAVLink's values, not the pilot's, so that a dry run checks the pilot.
_STATE_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_VISION_QOS = QoSProfile(depth=10)
_CONNECTION_TIMEOUT_S = 10.0
_ACKNOWLEDGEMENT_TIMEOUT_S = 5.0
_ARM_DISARM, _FORCE, _RUN_PREARM_CHECKS, _MESSAGE_INTERVAL = 400, 21196, 401, 511
_PREARM_CHECK = 0x10000000
_DENIED = 2
_SLOW_SERVICE_S = 4.0


class MavrosStandIn:
    def __init__(self, node: ScenarioNode, robot: str, firmware: Firmware) -> None:
        self.fault = ""
        self._node, self._firmware = node, firmware
        self._heartbeat_s = -math.inf
        self._loaded_parameters = firmware.parameters
        self._sleepers: list[tuple[float, Future]] = []

        prefix, sensor = f"{robot}/mavros", qos_profile_sensor_data
        self._states = node.create_publisher(State, f"{prefix}/state", _STATE_QOS)
        self._landed = node.create_publisher(ExtendedState, f"{prefix}/extended_state", _STATE_QOS)
        self._health = node.create_publisher(SysStatus, f"{prefix}/sys_status", _STATE_QOS)
        self._texts = node.create_publisher(StatusText, f"{prefix}/statustext/recv", sensor)
        self._estimates = node.create_publisher(
            PoseStamped, f"{prefix}/local_position/pose", sensor
        )
        for kind, topic, receive, profile in [
            (PositionTarget, "setpoint_raw/local", self._on_setpoint, sensor),
            (PoseStamped, "vision_pose/pose", self._on_vision, _VISION_QOS),
            (GeoPointStamped, "global_position/set_gp_origin", self._on_origin, sensor),
        ]:
            relay = partial(self._relay, receive)
            node.create_subscription(kind, f"{prefix}/{topic}", relay, profile)
        node.create_service(
            SetMode,
            f"{prefix}/set_mode",
            self._on_set_mode,
            callback_group=MutuallyExclusiveCallbackGroup(),
        )
        one_at_a_time = MutuallyExclusiveCallbackGroup()
        for kind, name, execute in [
            (CommandBool, "arming", self._arm),
            (CommandTOL, "takeoff", lambda request: firmware.take_off(request.altitude)),
            (CommandLong, "command", self._execute),
        ]:
            serve = self._command_server(execute)
            node.create_service(kind, f"{prefix}/cmd/{name}", serve, callback_group=one_at_a_time)
        node.create_service(ParamPull, f"{prefix}/param/pull", self._on_pull)
        node.create_service(GetParameters, f"{prefix}/param/get_parameters", self._on_get)
        self._states.publish(State())

    def advance(self, duration_s: float) -> None:
        firmware, now_s = self._firmware, time.monotonic()
        self._apply_fault()
        firmware.advance(duration_s)
        for due_s, alarm in self._sleepers:
            if due_s <= now_s:
                alarm.set_result(None)
        self._sleepers = [(due_s, alarm) for due_s, alarm in self._sleepers if due_s > now_s]

        stamp = self._node.get_clock().now().to_msg()
        if self.fault == "link_lost":
            if _CONNECTION_TIMEOUT_S <= now_s - self._heartbeat_s < math.inf:
                self._heartbeat_s = -math.inf
                self._states.publish(State(header=map_header(stamp), connected=False, armed=False))
            return
        due, header = firmware.streams.take_due(now_s), map_header(stamp)
        if streams.HEARTBEAT in due:
            state = State(header=header, connected=True, armed=firmware.armed, mode=firmware.mode)
            state.system_status, self._heartbeat_s = firmware.system_status, now_s
            self._states.publish(state)
        if streams.EXTENDED_SYS_STATE in due:
            landed_state = 1 if firmware.reports_on_ground else 2
            self._landed.publish(ExtendedState(header=header, landed_state=landed_state))
        if streams.SYS_STATUS in due:
            healthy = 0 if firmware.failed_check() else _PREARM_CHECK
            self._health.publish(SysStatus(sensors_enabled=_PREARM_CHECK, sensors_health=healthy))
        if streams.LOCAL_POSITION_NED in due and (estimate := firmware.reported_estimate):
            pose = (estimate.position.real, estimate.position.imag, estimate.yaw_rad)
            self._estimates.publish(stamped_pose(stamp, pose, estimate.height_m))
        while firmware.texts:
            self._texts.publish(StatusText(header=header, text=firmware.texts.pop(0)))

    def _apply_fault(self) -> None:
        firmware, fault = self._firmware, self.fault
        if fault == "takeover":
            self.fault, firmware.mode = "", firmware.manual_mode
        elif fault == "radio_lost":
            self.fault = ""
            firmware.lose_radio()
        firmware.streams.is_slow = fault == "slow_link"
        firmware.defect = "Accels not calibrated" if fault == "not_ready" else ""
        firmware.refuses_arming = fault == "refuses_arming"
        firmware.misses_landing = fault == "misses_landing"
        factory = firmware.factory_parameters if fault == "factory_parameters" else {}
        firmware.parameters = {**self._loaded_parameters, **factory}

    def _relay(self, receive: Callable[[Any], None], message: Any) -> None:
        if self.fault != "link_lost":
            receive(message)

    def _on_setpoint(self, target: PositionTarget) -> None:
        # Only the kind that the pilot sends is modelled: any other counts as silence.
        if target.coordinate_frame != PositionTarget.FRAME_LOCAL_NED or target.type_mask:
            return
        position, velocity, push = target.position, target.velocity, target.acceleration_or_force
        self._firmware.receive_setpoint(
            Setpoint(
                complex(position.x, position.y),
                position.z,
                target.yaw,
                complex(velocity.x, velocity.y),
                velocity.z,
                target.yaw_rate,
                complex(push.x, push.y),
            )
        )

    def _on_vision(self, message: PoseStamped) -> None:
        fix = fix_of(message)
        self._firmware.estimator.receive_vision(fix, age_s=self._node.now_s() - fix.time_s)

    def _on_origin(self, _: GeoPointStamped) -> None:
        if isinstance(self._firmware, ArduPilot):
            self._firmware.has_origin = True

    def _on_pull(self, _: Any, response: Any) -> Any:
        response.success = self.fault != "link_lost"
        return response

    def _on_get(self, request: Any, response: Any) -> Any:
        values = self._firmware.parameters
        response.values = [
            Parameter(name, value=values[name]).get_parameter_value()
            if name in values
            else ParameterValue()
            for name in request.names
        ]
        return response

    async def _on_set_mode(self, request: Any, response: Any) -> Any:
        if self.fault == "slow_services":
            await self._sleep(_SLOW_SERVICE_S)
        if self.fault not in ("link_lost", "silent_services"):
            self._firmware.set_mode(request.custom_mode)
        response.mode_sent = True  # Whatever became of it.
        return response

    def _command_server(self, execute: Callable[[Any], bool]) -> Callable[[Any, Any], Any]:
        async def serve(request: Any, response: Any) -> Any:
            if self.fault in ("link_lost", "silent_services"):
                await self._sleep(_ACKNOWLEDGEMENT_TIMEOUT_S)
                return response
            if self.fault == "slow_services":
                await self._sleep(_SLOW_SERVICE_S)
            response.success = execute(request)
            response.result = 0 if response.success else _DENIED
            return response

        return serve

    def _arm(self, request: Any) -> bool:
        return self._firmware.arm() if request.value else self._firmware.disarm()

    def _execute(self, request: Any) -> bool:
        if request.command == _MESSAGE_INTERVAL:
            self._firmware.streams.set_rate(round(request.param1), 1e6 / request.param2)
            return True
        if request.command == _RUN_PREARM_CHECKS:
            self._firmware.report_checks()
            return True
        is_disarm = request.command == _ARM_DISARM and not request.param1
        return is_disarm and self._firmware.disarm(force=request.param2 == _FORCE)

    def _sleep(self, duration_s: float) -> Future:
        alarm = Future(executor=self._node.executor)
        self._sleepers.append((time.monotonic() + duration_s, alarm))
        return alarm
