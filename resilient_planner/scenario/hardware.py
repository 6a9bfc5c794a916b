"""The scenario's keys for real robots and for safety, their defaults, and their cross-checks."""

import math
from collections.abc import Iterator
from itertools import combinations, count
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from resilient_planner.flight.kinematics import ControlEnvelope
from resilient_planner.flight.mocap import MocapFrame
from resilient_planner.flight.parameters import Parameter, required_parameters
from resilient_planner.flight.rules import FlightRules, Geofence
from resilient_planner.model.mission import Mission
from resilient_planner.scenario.mistakes import KeyPath, Mistake
from resilient_planner.scenario.section import NonNegative, Positive, Section
from resilient_planner.scenario.unique_ids import claim_mistakes

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import RobotSpec, Scenario

_LOWEST_ALTITUDE_M = 1.0
_ALTITUDE_SPACING_M = 0.8
_LEAST_LEVEL_GAP_M = 0.3
_HEADROOM_M = 0.75
# Default limits exceed what the plans ask for by this factor, which leaves room for feedback.
_RESERVE = 1.5
_PAD_SPACING_M = 0.6


class Autopilot(Section):
    """A flight controller, reached through MAVROS."""

    kind: Literal["px4", "ardupilot"]
    """The firmware. VOXL boards run px4."""
    url: str = Field(min_length=1, max_length=500)
    """MAVROS's fcu_url, such as udp://127.0.0.1:14551@ or /dev/ttyACM0:57600."""
    system_id: int = Field(ge=1, le=255)
    """The vehicle's MAVLink system id. Each vehicle needs its own."""
    unchecked_parameters: tuple[str, ...] | None = None
    """Names of autopilot parameters whose values the preflight check is to accept as they are."""


class Limits(Section):
    """What a robot's pilot never exceeds."""

    max_speed: Positive | None = None
    """Horizontal, in m/s. Default: 1.5 times the fastest control, and at least 0.3."""
    max_turn_rate: Positive | None = None
    """In rad/s. Default: 1.5 times the fastest turn, and at least 1."""
    max_acceleration: Positive | None = None
    """In m/s². Default: none in simulation; with mocap_body or autopilot, 1.5 times what the
    controls need, and at least 2."""
    max_climb: Positive = 0.5
    """Vertical speed of a quadrotor, up or down, in m/s."""


class Safety(Section):
    """The geofence and the time-outs."""

    geofence_margin: NonNegative | None = None
    """Metres beyond the arena's edge at which a robot is landed. Default: 0.3 more than an arc
    between two steps can overshoot the edge."""
    ceiling: Positive | None = None
    """Height in metres above which a quadrotor is landed. Default: 0.75 above the highest."""
    max_path_error: Positive | None = None
    """Metres from its plan at which a robot holds until the next one. Default: 0.5, or more if the
    acceleration limit calls for it."""
    pose_timeout: float = Field(0.3, ge=0.05, le=5)
    """Age in seconds at which a pose is stale and the robot holds."""
    blind_hold: NonNegative = Field(1.5, le=60)
    """Seconds of holding without a pose, or without a link to the autopilot, before landing."""
    hold_timeout: NonNegative = Field(10.0, le=3600)
    """Seconds of holding with an expired plan before landing."""


class Mocap(Section):
    """The motion-capture system, and how its frame relates to the arena's."""

    server: str = Field("127.0.0.1", min_length=1, max_length=255)
    """Address of the VRPN server."""
    port: int = Field(3883, ge=1, le=65535)
    """Port of the VRPN server."""
    up: Literal["z", "y"] = "z"
    """The system's vertical axis. With y, its (x, y, z) is read as (x, -z, y)."""
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Where the arena's origin lies in the system's frame, in metres, after `up` is applied."""
    yaw_deg: float = Field(0.0, ge=-360, le=360)
    """Direction of the arena's x axis in the system's frame, counter-clockwise."""
    rate: float = Field(40.0, ge=30, le=50)
    """Poses passed on per second."""
    max_jump: Positive = 0.3
    """Metres that a pose may move beyond what the body's speed explains."""
    drop_repeats: bool = True
    """Whether a pose that repeats exactly counts as frozen. Turn it off only for a system that
    smooths a resting body's pose to a constant."""


def mocap_frame(mocap: Mocap) -> MocapFrame:
    return MocapFrame(mocap.up == "y", mocap.origin, math.radians(mocap.yaw_deg))


def is_real(robot: "RobotSpec") -> bool:
    return robot.mocap_body is not None or robot.autopilot is not None


def attacker_in_force(scenario: "Scenario", on_hardware: bool) -> str:
    """An attack throws real detections away, so on hardware the file must ask for one."""
    is_asked_for = scenario.model_fields_set & {"attacker", "attack_effect", "true_attacks"}
    return scenario.attacker if is_asked_for or not on_hardware else "none"


def flight_altitudes(scenario: "Scenario") -> dict[str, float]:
    """Quadrotors without an `altitude` get the lowest levels that are free, in the file's order."""
    spacing_m = _ALTITUDE_SPACING_M
    chosen = [robot.altitude for robot in scenario.robots if robot.altitude is not None]
    levels = (round(_LOWEST_ALTITUDE_M + spacing_m * index, 6) for index in count())
    free = (level for level in levels if all(abs(level - a) > spacing_m - 1e-6 for a in chosen))
    return {
        robot.name: (robot.altitude or next(free)) if robot.kind == "quadrotor" else 0.0
        for robot in scenario.robots
    }


def flight_rules(scenario: "Scenario", mission: Mission, spec: "RobotSpec") -> FlightRules:
    limits, safety, flies = spec.limits, scenario.safety, spec.kind == "quadrotor"
    envelope = ControlEnvelope.of(mission.robot_by_name[spec.name], mission.step_s)
    acceleration = _max_acceleration(spec, envelope, mission)
    margin_m = envelope.bulge_m + 0.3 if safety.geofence_margin is None else safety.geofence_margin
    ceiling_m = safety.ceiling or max(robot.altitude_m for robot in mission.robots) + _HEADROOM_M
    (left, right), (bottom, top) = mission.arena.x, mission.arena.y
    minds_pads = flies and (is_real(spec) or mission.min_separation_m > 0)
    return FlightRules(
        flies=flies,
        moves_sideways=flies or envelope.sideways,
        max_speed_m_s=limits.max_speed or max(0.3, _RESERVE * envelope.speed_m_s),
        max_turn_rate_rad_s=limits.max_turn_rate or max(1.0, _RESERVE * envelope.turn_rate_rad_s),
        max_acceleration_m_s2=acceleration,
        max_climb_m_s=limits.max_climb,
        geofence=Geofence(
            (left - margin_m, right + margin_m),
            (bottom - margin_m, top + margin_m),
            ceiling_m if flies else math.inf,
        ),
        max_path_error_m=safety.max_path_error or max(0.5, 2 * _lag_m(envelope, acceleration)),
        pose_timeout_s=safety.pose_timeout,
        blind_hold_s=safety.blind_hold,
        hold_timeout_s=safety.hold_timeout,
        pad_spacing_m=_pad_spacing_m(scenario) if minds_pads else 0.0,
    )


def autopilot_parameters(mission: Mission, robot: str, autopilot: Autopilot) -> list[Parameter]:
    envelope = ControlEnvelope.of(mission.robot_by_name[robot], mission.step_s)
    return required_parameters(autopilot.kind, autopilot.system_id, envelope.turn_rate_rad_s)


def _pad_spacing_m(scenario: "Scenario") -> float:
    widest_m = 2 * max(robot.radius for robot in scenario.robots)
    return max(_PAD_SPACING_M, scenario.min_separation, widest_m)


def _acceleration_needed(envelope: ControlEnvelope, mission: Mission) -> float:
    """To hold the tightest arc, and to make any change of speed within a step or a second."""
    return max(envelope.centripetal_m_s2, envelope.speed_change_m_s / max(mission.step_s, 1.0))


def _max_acceleration(spec: "RobotSpec", envelope: ControlEnvelope, mission: Mission) -> float:
    default = max(2.0, _RESERVE * _acceleration_needed(envelope, mission))
    return spec.limits.max_acceleration or (default if is_real(spec) else math.inf)


def _lag_m(envelope: ControlEnvelope, acceleration: float) -> float:
    """How far a robot falls behind while it makes a change of speed that its plan makes at once."""
    return envelope.speed_change_m_s**2 / (2 * acceleration)


def hardware_mistakes(scenario: "Scenario") -> Iterator[Mistake]:
    yield from claim_mistakes(scenario)
    mission = scenario.mission()
    envelopes: dict[object, ControlEnvelope] = {}
    for index, (spec, robot) in enumerate(zip(scenario.robots, mission.robots, strict=True)):
        # Large teams mostly share their controls.
        key = (spec.motion, spec.controls)
        if key not in envelopes:
            envelopes[key] = ControlEnvelope.of(robot, mission.step_s)
        for keys, message in _unflyable(scenario, mission, spec, envelopes[key]):
            yield Mistake(keys if keys[0] == "safety" else ("robots", index, *keys), message)
    yield from _crowding(scenario, mission)


def _unflyable(
    scenario: "Scenario", mission: Mission, spec: "RobotSpec", envelope: ControlEnvelope
) -> Iterator[tuple[KeyPath, str]]:
    needs = {
        "max_speed": (envelope.speed_m_s, "m/s"),
        "max_turn_rate": (envelope.turn_rate_rad_s, "rad/s"),
        "max_acceleration": (_acceleration_needed(envelope, mission), "m/s²"),
    }
    for key, (needed, unit) in needs.items():
        limit = getattr(spec.limits, key)
        if limit is not None and needed > limit + 1e-6:
            yield (
                ("limits", key),
                f"{spec.name}'s controls need {needed:.3g} {unit}, more than {key} ({limit:g}); "
                "raise the limit, or lower speeds and turn_rates",
            )

    sides = [high - low for low, high in (mission.arena.x, mission.arena.y)]
    stride_m = envelope.speed_m_s * mission.step_s
    if is_real(spec) and stride_m > min(sides):
        yield (
            ("controls", "speeds"),
            f"{spec.name} would cover {stride_m:.3g} m in a step, and the arena is only "
            f"{min(sides):g} m across; lower speeds or step",
        )
    elif is_real(spec) and envelope.turning_width_m > min(sides):
        yield (
            ("controls", "turn_rates"),
            f"{spec.name} can neither stop nor turn round in an arena {min(sides):g} m across; "
            "add a lower speed or a higher turn rate",
        )

    safety, altitude_m = scenario.safety, mission.robot_by_name[spec.name].altitude_m
    if safety.geofence_margin is not None and safety.geofence_margin < envelope.bulge_m:
        yield (
            ("safety", "geofence_margin"),
            f"{spec.name}'s arcs can overshoot the arena's edge by {envelope.bulge_m:.2g} m "
            "between two steps; raise the margin, and shrink the arena if the room needs it",
        )
    if safety.ceiling is not None and altitude_m + 0.2 > safety.ceiling + 1e-6:
        yield (
            ("safety", "ceiling"),
            f"{spec.name} flies at {altitude_m:g} m, which is not 0.2 m below the ceiling; "
            "give it a lower altitude",
        )
    lag_m = _lag_m(envelope, _max_acceleration(spec, envelope, mission))
    if safety.max_path_error is not None and lag_m >= safety.max_path_error:
        yield (
            ("safety", "max_path_error"),
            f"{spec.name} falls {lag_m:.2g} m behind its plan while it changes speed; "
            "raise max_path_error or max_acceleration, or lower speeds",
        )


def _crowding(scenario: "Scenario", mission: Mission) -> Iterator[Mistake]:
    spacing_m = _pad_spacing_m(scenario)
    real = [(index, robot) for index, robot in enumerate(scenario.robots) if is_real(robot)]
    for (_, first), (index, second) in combinations(real, 2):
        apart_m = math.dist(first.start[:2], second.start[:2])
        if "quadrotor" in (first.kind, second.kind) and apart_m < spacing_m:
            yield Mistake(
                ("robots", index, "start"),
                f"{first.name} and {second.name} start {apart_m:.2g} m apart; "
                f"a take-off needs {spacing_m:g} m",
            )
        low_m, high_m = sorted(mission.robot_by_name[r.name].altitude_m for r in (first, second))
        if low_m > 0 and high_m - low_m + 1e-6 < _LEAST_LEVEL_GAP_M and not scenario.min_separation:
            yield Mistake(
                ("robots", index, "altitude"),
                f"{first.name} and {second.name} fly at nearly one altitude and could collide; "
                f"part them by {_LEAST_LEVEL_GAP_M:g} m, or set min_separation",
            )
