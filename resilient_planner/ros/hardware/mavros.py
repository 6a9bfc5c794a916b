"""The pilot's connection to MAVROS, which runs in `<robot>/mavros`.

It lives in the pilot's process: if the pilot dies, the setpoints stop and the autopilot's own
failsafe takes over.
"""

import time
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point, PoseStamped, Vector3
from rclpy.node import Node
from rclpy.task import Future

from resilient_planner.flight.autopilot import Autopilot, Phase, Request
from resilient_planner.flight.kinematics import Setpoint
from resilient_planner.model.errors import InputError
from resilient_planner.ros import qos
from resilient_planner.ros.conversions import map_header
from resilient_planner.ros.hardware.poses import fix_of

try:
    from geographic_msgs.msg import GeoPoint, GeoPointStamped
    from mavros_msgs.msg import ExtendedState, PositionTarget, State
    from mavros_msgs.srv import CommandBool, CommandLong, CommandTOL, SetMode
except ImportError as error:
    raise InputError(
        f"{error.name} is missing: sudo apt install ros-$ROS_DISTRO-mavros-extras"
    ) from error

# MAVLink's commands, and the number that makes a disarming work in the air.
COMPONENT_ARM_DISARM = 400
SET_MESSAGE_INTERVAL = 511
FORCE_DISARM = 21196.0
# ArduPilot sends LOCAL_POSITION_NED and EXTENDED_SYS_STATE only when asked. Values are in Hz.
ARDUPILOT_STREAMS = {32: 20.0, 245: 4.0}
# Without GPS, ArduPilot's filter starts only once it has an origin. Any place will do.
_ORIGIN = GeoPoint(latitude=51.4779, longitude=0.0, altitude=90.0)

_LIFT_M = 0.7
# Longer than MAVROS waits for an acknowledgement.
_REPLY_TIMEOUT_S = 6.0


class MavrosLink:
    def __init__(self, node: Node, kind: str, altitude_m: float) -> None:
        self.autopilot = Autopilot(kind, lift_m=min(_LIFT_M, 0.7 * altitude_m))
        self._node = node
        self._setpoints = node.create_publisher(
            PositionTarget, "mavros/setpoint_raw/local", qos.SENSOR
        )
        node.create_subscription(State, "mavros/state", self._on_state, qos.LATCHED)
        node.create_subscription(
            ExtendedState, "mavros/extended_state", self._on_extended_state, qos.LATCHED
        )
        node.create_subscription(
            PoseStamped,
            "mavros/local_position/pose",
            lambda message: self.autopilot.observe_estimate(fix_of(message)),
            qos.NEWEST,
        )
        modes = node.create_client(SetMode, "mavros/set_mode")
        arming = node.create_client(CommandBool, "mavros/cmd/arming")
        self._commands = node.create_client(CommandLong, "mavros/cmd/command")
        dialect = self.autopilot.dialect
        self._calls = {
            Request.CONTROL_MODE: (modes, SetMode.Request(custom_mode=dialect.control_mode)),
            Request.LAND_MODE: (modes, SetMode.Request(custom_mode=dialect.land_mode)),
            Request.ARM: (arming, CommandBool.Request(value=True)),
            Request.DISARM: (arming, CommandBool.Request(value=False)),
            Request.TAKE_OFF: (
                node.create_client(CommandTOL, "mavros/cmd/takeoff"),
                CommandTOL.Request(altitude=self.autopilot.lift_m),
            ),
            Request.KILL: (
                self._commands,
                CommandLong.Request(command=COMPONENT_ARM_DISARM, param2=FORCE_DISARM),
            ),
        }
        self._pending: dict[object, tuple[Future, float]] = {}
        if kind == "ardupilot":
            self._origins = node.create_publisher(
                GeoPointStamped, "mavros/global_position/set_gp_origin", qos.STREAM
            )
            node.create_wall_timer(1.0, self._prepare_ardupilot)

    def send(self, setpoint: Setpoint, requests: Iterable[Request]) -> None:
        """Never blocks."""
        if self.autopilot.wants_setpoints:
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
        """The pilot is exiting: do not leave a vehicle hovering with nobody in control."""
        autopilot = self.autopilot
        is_ours = autopilot.phase not in (Phase.YIELDED, Phase.KILLING, Phase.RELEASED)
        if is_ours and autopilot.armed and autopilot.is_linked:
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

    def _on_state(self, message: State) -> None:
        self.autopilot.observe_state(message.connected, message.armed, message.mode)

    def _on_extended_state(self, message: ExtendedState) -> None:
        is_known = message.landed_state != ExtendedState.LANDED_STATE_UNDEFINED
        on_ground = message.landed_state == ExtendedState.LANDED_STATE_ON_GROUND
        self.autopilot.observe_landed(on_ground if is_known else None)

    def _prepare_ardupilot(self) -> None:
        autopilot = self.autopilot
        is_prepared = autopilot.has_estimate and autopilot.on_ground is not None
        if is_prepared or autopilot.armed or not autopilot.is_linked:
            return
        self._origins.publish(GeoPointStamped(position=_ORIGIN))
        for message_id, rate_hz in ARDUPILOT_STREAMS.items():
            request = CommandLong.Request(
                command=SET_MESSAGE_INTERVAL, param1=float(message_id), param2=1e6 / rate_hz
            )
            self._call(message_id, self._commands, request)
