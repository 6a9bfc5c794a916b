"""The pilot's connection to MAVROS, which runs in `<robot>/mavros`.

It lives in the pilot's process: if the pilot dies, the setpoints stop and the autopilot's own
failsafe takes over.
"""

import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Point, PoseStamped, Vector3
from rclpy.task import Future

from resilient_planner.flight.autopilot import Autopilot, Phase, Request
from resilient_planner.flight.kinematics import Setpoint
from resilient_planner.flight.px4_events import arming_complaint
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header
from resilient_planner.ros.hardware.mavros_messages import (
    CommandBool,
    CommandLong,
    CommandTOL,
    ExtendedState,
    GeoPoint,
    GeoPointStamped,
    PositionTarget,
    SetMode,
    State,
    StatusEvent,
    StatusText,
    SysStatus,
)
from resilient_planner.ros.hardware.mavros_parameters import ParameterReader
from resilient_planner.ros.hardware.poses import fix_of
from resilient_planner.ros.node import RobotNode

# MAVLink's commands, and the number that makes a disarming work in the air.
COMPONENT_ARM_DISARM = 400
RUN_PREARM_CHECKS = 401
SET_MESSAGE_INTERVAL = 511
FORCE_DISARM = 21196.0
# Without GPS, ArduPilot's filter starts only once it has an origin. Any place will do.
_ORIGIN = GeoPoint(latitude=51.4779, longitude=0.0, altitude=90.0)

# Longer than MAVROS waits for an acknowledgement.
_REPLY_TIMEOUT_S = 6.0
# An estimate that seems older than this has a stamp on the autopilot's own clock.
_LONGEST_LATENCY_S = 1.0


class MavrosLink:
    def __init__(self, node: RobotNode, autopilot: Autopilot) -> None:
        self._node, self._autopilot, self._telemetry = node, autopilot, autopilot.telemetry
        self._setpoints = node.create_publisher(
            PositionTarget, "mavros/setpoint_raw/local", qos.SENSOR
        )
        for kind, topic, callback, profile in [
            (State, "state", self._on_state, qos.LATCHED),
            (ExtendedState, "extended_state", self._on_extended_state, qos.LATCHED),
            (SysStatus, "sys_status", self._on_health, qos.LATCHED),
            (StatusText, "statustext/recv", self._on_text, qos.SENSOR),
            (StatusEvent, "status_event", self._on_event, qos.SENSOR),
            (PoseStamped, "local_position/pose", self._on_estimate, qos.NEWEST),
        ]:
            node.create_subscription(kind, f"mavros/{topic}", callback, profile)
        modes = node.create_client(SetMode, "mavros/set_mode")
        arming = node.create_client(CommandBool, "mavros/cmd/arming")
        self._commands = node.create_client(CommandLong, "mavros/cmd/command")
        dialect = self._autopilot.dialect
        self._calls = {
            Request.CONTROL_MODE: (modes, SetMode.Request(custom_mode=dialect.control_mode)),
            Request.LAND_MODE: (modes, SetMode.Request(custom_mode=dialect.land_mode)),
            Request.ARM: (arming, CommandBool.Request(value=True)),
            Request.DISARM: (arming, CommandBool.Request(value=False)),
            Request.TAKE_OFF: (
                node.create_client(CommandTOL, "mavros/cmd/takeoff"),
                CommandTOL.Request(altitude=self._autopilot.lift_m),
            ),
            Request.KILL: (
                self._commands,
                CommandLong.Request(command=COMPONENT_ARM_DISARM, param2=FORCE_DISARM),
            ),
        }
        self._pending: dict[object, tuple[Future, float]] = {}
        self._origins = node.create_publisher(
            GeoPointStamped, "mavros/global_position/set_gp_origin", qos.STREAM
        )
        self._parameters = ParameterReader(node, autopilot)
        node.create_wall_timer(1.0, self._set_up)

    def send(self, setpoint: Setpoint, requests: Iterable[Request]) -> None:
        """Never blocks."""
        if self._autopilot.wants_setpoints:
            position, velocity, push = setpoint.position, setpoint.velocity, setpoint.acceleration
            self._setpoints.publish(
                PositionTarget(
                    header=map_header(self._node.get_clock().now().to_msg()),
                    # Despite the name, MAVROS takes east, north and up, and converts them.
                    coordinate_frame=PositionTarget.FRAME_LOCAL_NED,
                    type_mask=0,  # No field is to be ignored.
                    position=Point(x=position.real, y=position.imag, z=setpoint.height_m),
                    velocity=Vector3(x=velocity.real, y=velocity.imag, z=setpoint.climb_m_s),
                    acceleration_or_force=Vector3(x=push.real, y=push.imag),
                    yaw=setpoint.yaw_rad,
                    yaw_rate=setpoint.turn_rate_rad_s,
                )
            )
        for request in requests:
            self._call(request, *self._calls[request])

    def leave(self) -> None:
        """The pilot is exiting before the vehicle is down: leave it in its landing mode."""
        is_ours = self._autopilot.phase not in (Phase.YIELDED, Phase.KILLING, Phase.RELEASED)
        if is_ours and self._telemetry.armed and self._telemetry.is_linked:
            client, request = self._calls[Request.LAND_MODE]
            client.call_async(request)
            time.sleep(0.2)  # DDS needs a moment to send it.

    def _call(self, key: object, client: Any, request: Any) -> None:
        """MAVROS serves commands one at a time. Repeats that queued up there would act too late."""
        if key in self._pending:
            future, sent_s = self._pending[key]
            if not future.done() and time.monotonic() - sent_s < _REPLY_TIMEOUT_S:
                return
            client.remove_pending_request(future)
        if client.service_is_ready():
            self._pending[key] = (client.call_async(request), time.monotonic())

    def _on_state(self, state: State) -> None:
        self._telemetry.observe_state(state.connected, state.armed, state.mode, state.system_status)

    def _on_extended_state(self, message: ExtendedState) -> None:
        is_known = message.landed_state != ExtendedState.LANDED_STATE_UNDEFINED
        on_ground = message.landed_state == ExtendedState.LANDED_STATE_ON_GROUND
        self._telemetry.observe_landed(on_ground if is_known else None)

    def _on_health(self, message: SysStatus) -> None:
        self._telemetry.observe_health(message.sensors_enabled, message.sensors_health)

    def _on_text(self, message: StatusText) -> None:
        self._telemetry.observe_text(message.text)

    def _on_event(self, message: StatusEvent) -> None:
        if reason := arming_complaint(message.px4_id, bytes(message.arguments)):
            self._telemetry.observe_complaint(reason)

    def _on_estimate(self, message: PoseStamped) -> None:
        estimate, now_s = fix_of(message), self._node.now_s()
        time_s = self._node.time_of(estimate.time_s)
        is_plausible = 0 <= now_s - time_s <= _LONGEST_LATENCY_S
        self._telemetry.observe_estimate(
            replace(estimate, time_s=time_s if is_plausible else now_s)
        )

    def _set_up(self) -> None:
        self._parameters.poll()
        if not (self._commands.service_is_ready() and self._autopilot.checks.take_setup_due()):
            return
        dialect = self._autopilot.dialect
        if dialect.needs_origin:
            self._origins.publish(GeoPointStamped(position=_ORIGIN))
        for message_id, rate_hz in dialect.message_rates_hz.items():
            request = CommandLong.Request(
                command=SET_MESSAGE_INTERVAL, param1=float(message_id), param2=1e6 / rate_hz
            )
            self._call(message_id, self._commands, request)
        self._call("checks", self._commands, CommandLong.Request(command=RUN_PREARM_CHECKS))
