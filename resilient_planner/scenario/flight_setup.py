"""From a scenario to what a pilot keeps to, with every default worked out."""

import math

from resilient_planner.flight.kinematics import ControlEnvelope
from resilient_planner.flight.parameters import Parameter, required_parameters
from resilient_planner.flight.rules import COMMAND_S, FlightRules, Geofence
from resilient_planner.model.mission import Mission
from resilient_planner.scenario.hardware import Autopilot
from resilient_planner.scenario.keys import ScenarioKeys
from resilient_planner.scenario.robots import RobotSpec, is_real, lag_s

_HEADROOM_M = 0.75
# Default limits exceed what the plans ask for by this factor, which leaves room for feedback.
_RESERVE = 1.5
_PAD_SPACING_M = 0.6
# About the time that a quadrotor takes to tilt, or a wheel to change speed.
_REAL_LAG_S = 0.13


def attacker_in_force(scenario: ScenarioKeys, on_hardware: bool) -> str:
    """An attack throws real detections away, so on hardware the file must ask for one."""
    is_asked_for = scenario.model_fields_set & {"attacker", "attack_effect", "true_attacks"}
    return scenario.attacker if is_asked_for or not on_hardware else "none"


def flight_rules(scenario: ScenarioKeys, mission: Mission, spec: RobotSpec) -> FlightRules:
    limits, safety, flies = spec.limits, scenario.safety, spec.kind == "quadrotor"
    envelope = ControlEnvelope.of(mission.robot_by_name[spec.name], mission.step_s)
    acceleration = max_acceleration(spec, envelope, mission)
    margin_m = envelope.bulge_m + 0.3 if safety.geofence_margin is None else safety.geofence_margin
    ceiling_m = safety.ceiling or max(robot.altitude_m for robot in mission.robots) + _HEADROOM_M
    (left, right), (bottom, top) = mission.arena.x, mission.arena.y
    is_sluggish = math.isfinite(acceleration) and (is_real(spec) or not scenario.network.live)
    lag = _REAL_LAG_S if is_sluggish and spec.lag is None else lag_s(spec, scenario.network.live)
    # A plan that is made at once reaches the pilot a command late.
    late_start_m = envelope.speed_m_s * (lag + COMMAND_S)
    minds_pads = flies and (is_real(spec) or mission.min_separation_m > 0)
    return FlightRules(
        flies=flies,
        moves_sideways=flies or envelope.sideways,
        max_speed_m_s=limits.max_speed or max(0.3, _RESERVE * envelope.speed_m_s),
        max_turn_rate_rad_s=limits.max_turn_rate or max(1.0, _RESERVE * envelope.turn_rate_rad_s),
        max_acceleration_m_s2=acceleration,
        max_climb_m_s=limits.max_climb,
        lag_s=lag,
        geofence=Geofence(
            (left - margin_m, right + margin_m),
            (bottom - margin_m, top + margin_m),
            ceiling_m if flies else math.inf,
        ),
        max_path_error_m=safety.max_path_error
        or max(0.5, 2 * speed_change_lag_m(envelope, acceleration), 1.5 * late_start_m),
        pose_timeout_s=safety.pose_timeout,
        blind_hold_s=safety.blind_hold,
        hold_timeout_s=safety.hold_timeout,
        pad_spacing_m=pad_spacing_m(scenario) if minds_pads else 0.0,
    )


def autopilot_parameters(mission: Mission, robot: str, autopilot: Autopilot) -> list[Parameter]:
    envelope = ControlEnvelope.of(mission.robot_by_name[robot], mission.step_s)
    return required_parameters(autopilot.kind, autopilot.system_id, envelope.turn_rate_rad_s)


def pad_spacing_m(scenario: ScenarioKeys) -> float:
    widest_m = 2 * max(robot.radius for robot in scenario.robots)
    return max(_PAD_SPACING_M, scenario.min_separation, widest_m)


def acceleration_needed(envelope: ControlEnvelope, mission: Mission) -> float:
    """To hold the tightest arc, and to make any change of speed within a step or a second."""
    return max(envelope.centripetal_m_s2, envelope.speed_change_m_s / max(mission.step_s, 1.0))


def max_acceleration(spec: RobotSpec, envelope: ControlEnvelope, mission: Mission) -> float:
    default = max(2.0, _RESERVE * acceleration_needed(envelope, mission))
    return spec.limits.max_acceleration or (default if is_real(spec) else math.inf)


def speed_change_lag_m(envelope: ControlEnvelope, acceleration: float) -> float:
    """How far a robot falls behind while it makes a change of speed that its plan makes at once."""
    return envelope.speed_change_m_s**2 / (2 * acceleration)
