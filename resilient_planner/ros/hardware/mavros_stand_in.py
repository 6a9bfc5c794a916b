"""One vehicle's MAVROS for dry runs: its names, types and QoS, over a simulated autopilot."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from geographic_msgs.msg import GeoPointStamped
from geometry_msgs.msg import PoseStamped
from mavros_msgs.msg import ExtendedState, PositionTarget, State
from mavros_msgs.srv import CommandBool, CommandLong, CommandTOL, SetMode
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future

from resilient_planner.flight.kinematics import Setpoint
from resilient_planner.ros.conversions import map_header, stamped_pose
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.node import ScenarioNode
from resilient_planner.simulation.firmware import ArduPilot, Firmware

# These repeat MAVROS's and MAVLink's values, not the pilot's, so that a dry run checks the pilot.
_STATE_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_VISION_QOS = QoSProfile(depth=10)
_CONNECTION_TIMEOUT_S = 10.0
_ACKNOWLEDGEMENT_TIMEOUT_S = 5.0
_ARM_DISARM, _FORCE, _MESSAGE_INTERVAL = 400, 21196, 511
_LOCAL_POSITION_NED, _EXTENDED_SYS_STATE = 32, 245
_DENIED = 2
_SLOW_SERVICE_S = 4.0


class MavrosStandIn:
    def __init__(self, node: ScenarioNode, robot: str, firmware: Firmware) -> None:
        self.fault = ""
        self._node, self._firmware = node, firmware
        self._heartbeat_s = self._estimate_s = -math.inf
        self._sleepers: list[tuple[float, Future]] = []
        is_ardupilot = isinstance(firmware, ArduPilot)
        self._streams = set() if is_ardupilot else {_LOCAL_POSITION_NED, _EXTENDED_SYS_STATE}

        prefix, sensor = f"{robot}/mavros", qos_profile_sensor_data
        self._states = node.create_publisher(State, f"{prefix}/state", _STATE_QOS)
        self._landed = node.create_publisher(ExtendedState, f"{prefix}/extended_state", _STATE_QOS)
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

    def advance(self, duration_s: float) -> None:
        firmware, now_s = self._firmware, time.monotonic()
        if self.fault == "takeover":
            self.fault, firmware.mode = "", firmware.manual_mode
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
        if now_s - self._heartbeat_s >= 1.0:
            self._heartbeat_s, header = now_s, map_header(stamp)
            self._states.publish(
                State(header=header, connected=True, armed=firmware.armed, mode=firmware.mode)
            )
            if _EXTENDED_SYS_STATE in self._streams:
                landed_state = 1 if firmware.on_ground else 2
                self._landed.publish(ExtendedState(header=header, landed_state=landed_state))
        estimate = firmware.estimate
        if estimate and _LOCAL_POSITION_NED in self._streams and now_s - self._estimate_s >= 0.09:
            self._estimate_s = now_s
            pose = (estimate.position.real, estimate.position.imag, estimate.yaw_rad)
            self._estimates.publish(stamped_pose(stamp, pose, estimate.height_m))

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
        self._firmware.receive_vision(fix, age_s=self._node.now_s() - fix.time_s)

    def _on_origin(self, _: GeoPointStamped) -> None:
        if isinstance(self._firmware, ArduPilot):
            self._firmware.has_origin = True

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
            self._streams.add(round(request.param1))
            return True
        is_disarm = request.command == _ARM_DISARM and not request.param1
        return is_disarm and self._firmware.disarm(force=request.param2 == _FORCE)

    def _sleep(self, duration_s: float) -> Future:
        alarm = Future(executor=self._node.executor)
        self._sleepers.append((time.monotonic() + duration_s, alarm))
        return alarm
