"""Rules for what a vehicle can fly, and for the room that real robots need."""

import math
from collections.abc import Iterator
from itertools import combinations

from resilient_planner.flight.kinematics import ControlEnvelope
from resilient_planner.model.mission import Mission
from resilient_planner.scenario.base_topics import PILOTS_POSE_TOPICS, CmdVel
from resilient_planner.scenario.flight_setup import (
    acceleration_needed,
    max_acceleration,
    pad_spacing_m,
    speed_change_lag_m,
)
from resilient_planner.scenario.keys import ScenarioKeys
from resilient_planner.scenario.mistakes import KeyPath, Mistake
from resilient_planner.scenario.robots import RobotSpec, is_real, own_localisation, robot_topic
from resilient_planner.scenario.unique_ids import shared_id_mistakes

_LEAST_LEVEL_GAP_M = 0.3


def hardware_mistakes(scenario: ScenarioKeys) -> Iterator[Mistake]:
    yield from shared_id_mistakes(scenario)
    yield from _topic_clashes(scenario)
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


def _topic_clashes(scenario: ScenarioKeys) -> Iterator[Mistake]:
    """Only TF can carry two robots, or two things of one robot."""
    uses = {
        f"{robot.name}/{topic}": f"the pose that {robot.name} gives the team"
        for robot in scenario.robots
        for topic in PILOTS_POSE_TOPICS
    }
    for index, robot in enumerate(scenario.robots):
        topics = {("cmd_vel", "topic"): (robot.cmd_vel or CmdVel()).topic}
        frame = ""
        if keys := own_localisation(robot):
            topics["pose_from", "topic"] = keys.source_topic
            frame = f" with base_frame {keys.base_frame}" if keys.kind == "tf" else ""
            if keys.odometry:
                topics["pose_from", "odometry"] = keys.odometry
        for path, topic in topics.items():
            name = robot_topic(robot, topic).lstrip("/") + frame * (path[0] == "pose_from")
            use = f"{robot.name}'s {'.'.join(path)}"
            if uses.setdefault(name, use) != use:
                yield Mistake(
                    ("robots", index, *path),
                    f"/{name} is already {uses[name]}; name another, and remap the robot's node",
                )


def _unflyable(
    scenario: ScenarioKeys, mission: Mission, spec: RobotSpec, envelope: ControlEnvelope
) -> Iterator[tuple[KeyPath, str]]:
    needs = {
        "max_speed": (envelope.speed_m_s, "m/s"),
        "max_turn_rate": (envelope.turn_rate_rad_s, "rad/s"),
        "max_acceleration": (acceleration_needed(envelope, mission), "m/s²"),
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
    behind_m = speed_change_lag_m(envelope, max_acceleration(spec, envelope, mission))
    if safety.max_path_error is not None and behind_m >= safety.max_path_error:
        yield (
            ("safety", "max_path_error"),
            f"{spec.name} falls {behind_m:.2g} m behind its plan while it changes speed; "
            "raise max_path_error or max_acceleration, or lower speeds",
        )


def _crowding(scenario: ScenarioKeys, mission: Mission) -> Iterator[Mistake]:
    spacing_m = pad_spacing_m(scenario)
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
