"""The scenario for each seed. Of every four: one fault alone, two storms, and a room."""

import math
import random
from typing import Any

import numpy as np

from resilient_planner.model.obstacles import Polygon

STEP_S = 0.5
HORIZON = 8
CALM_STEPS = 2 * HORIZON + 4
"""Faults and message loss end this long before the run does."""
_LINK_FAULTS = ["partition", "deaf", "mute"]


def is_room(seed: int) -> bool:
    return seed % 4 == 3


def most_waves(seed: int) -> int | None:
    """One team in five takes its turns in waves, as a large one would: in enough, or in too few."""
    return None if seed % 5 != 4 else 2 if seed % 15 == 14 else 12


def schedule(seed: int) -> dict[str, Any]:
    draw = random.Random(seed)
    scenario = _room(draw) if is_room(seed) else _open_field(draw, is_quiet=seed % 4 == 0)
    planner = draw.choice(["sequential", "bait", "maxmin"])
    if seed % 40 == 24:
        # Between a robot's bid and its wave.
        victim, at_s = draw.choice(scenario["robots"])["name"], 6.0 + draw.uniform(0.011, 0.019)
        scenario["faults"] = [{"kind": "crash", "robots": [victim], "at": at_s, "until": 16.0}]
    if seed % 20 == 5:
        scenario["network"] |= {"effort": "window", "search_time": 0.05}
    return {"version": 1, "step": STEP_S, "seed": seed, "planner": planner, **scenario}


def _open_field(draw: random.Random, is_quiet: bool) -> dict[str, Any]:
    """Its sensors are linear and see everything, so a central filter is a bound.

    A storm has bad radios and several faults. A quiet field has one lasting fault on one robot,
    under which much more can be demanded of the rest.
    """
    names = [f"r{number}" for number in range(draw.randint(3 if is_quiet else 1, 6))]
    storm_steps, kinds = 5 * HORIZON, ["crash", "crash", "freeze", "skew", *_LINK_FAULTS]
    durations_s = [10.0] if is_quiet else [0.03, 0.5, 2.0, 10.0]
    radios = {
        "loss": draw.choice([0.0, 0.1, 0.3, 0.6]),
        "duplication": draw.choice([0.0, 0.3]),
        "delay": draw.choice([0.0, 0.005, 0.05]),
        "jitter": draw.choice([0.0, 0.02, 0.3, 3.0]),
    }
    scenario: dict[str, Any] = {
        "arena": {"x": [0, 40], "y": [0, 40]},
        "horizon": HORIZON,
        "steps": storm_steps + CALM_STEPS,
        "attacks": draw.randint(0, len(names)),
        "attacker": "random",
        "attack_effect": "remove" if is_quiet else draw.choice(["remove", "jam"]),
        "network": {"live": True, **({} if is_quiet else radios)},
        "faults": [
            _fault(draw, draw.choice(kinds), names, storm_steps, durations_s)
            for _ in range(1 if is_quiet else draw.randint(0, 5))
        ],
        "robot_defaults": {
            "controls": {"speeds": [0.0, 2.0], "turn_rates": [1.0, -1.0]},
            "sensor": {"kind": "downward_camera", "range": 99, "min_range": 0, "noise_floor": 1},
        },
        "robots": [
            {"name": name, "start": [draw.uniform(2, 38), draw.uniform(2, 38), draw.uniform(-3, 3)]}
            for name in names
        ],
        "target_defaults": {"velocity_std": 0.02, "process_noise": 1e-4},
        "targets": [{"name": "a", "position": [18, 20]}, {"name": "b", "position": [22, 21]}],
    }
    if is_quiet:
        # The first name leads at the start.
        scenario["faults"][0]["robots"] = [draw.choice([names[0], draw.choice(names)])]
    elif len(names) > 2 and draw.random() < 0.3:
        scenario["links"] = [[name, draw.choice(names[:i])] for i, name in enumerate(names) if i]
    return scenario


def _room(draw: random.Random) -> dict[str, Any]:
    """Robots that lag, with short sight, that are drawn to the same few targets among boxes."""
    names = [f"r{number}" for number in range(draw.randint(3, 10))]
    width_m = round(math.sqrt(draw.uniform(16, 30) * len(names)) + 3, 1)
    storm_steps, radius_m = 100, draw.choice([0.15, 0.25])
    separation_m = draw.choice([2 * radius_m, 0.7, 1.0])
    boxes = [
        {
            "center": [draw.uniform(0.2, 0.8) * width_m, draw.uniform(0.2, 0.8) * width_m],
            "size": [draw.uniform(0.3, 2.5), draw.uniform(0.3, 1.0)],
            "yaw_deg": draw.uniform(0, 180),
        }
        for _ in range(draw.randint(0, 3))
    ]
    places = _free_places(draw, len(names) + 3, width_m, boxes)
    rover = {"controls": {"speeds": [0, 0.5, 1.5], "turn_rates": [0, 1, -1, 3, -3]}}
    quadrotor = {
        "kind": "quadrotor",
        "altitude": 1.5,
        "motion": "holonomic",
        "controls": {"speeds": [0, 1.0], "turn_rates": [0]},
        "sensor": {"kind": "downward_camera", "range": 2, "min_range": 0, "fov_deg": 360},
    }
    teams: list[list[dict[str, Any]]] = [[rover], [rover], [quadrotor], [rover, quadrotor]]
    bodies = draw.choice(teams)
    kinds = ["crash", "skew", *_LINK_FAULTS]
    return {
        "arena": {"x": [0, width_m], "y": [0, width_m]},
        "obstacles": [{"box": box} for box in boxes],
        "horizon": draw.choice([HORIZON, 15]),
        "replan_every": HORIZON,
        "steps": storm_steps + CALM_STEPS,
        "attacks": draw.randint(0, 2),
        "attacker": "none",
        "min_separation": separation_m,
        "network": {"live": True, "loss": draw.choice([0.0, 0.0, 0.1])},
        "faults": [
            _fault(draw, draw.choice(kinds), names, storm_steps, [2.0, 10.0, 50.0])
            for _ in range(draw.randint(1, 4))
        ],
        "robot_defaults": {"radius": radius_m, "sensor": {"range": 3, "fov_deg": 94}},
        "robots": [
            {"name": name, "start": [*places.pop(), draw.uniform(-3, 3)], **draw.choice(bodies)}
            for name in names
        ],
        "target_defaults": {"velocity_std": 0.1},
        "targets": [{"name": f"t{index}", "position": at} for index, at in enumerate(places)],
    }


def _free_places(
    draw: random.Random, count: int, width_m: float, boxes: list[dict[str, Any]]
) -> list[list[float]]:
    shapes = [Polygon.box(b["center"], b["size"], math.radians(b["yaw_deg"])) for b in boxes]
    places: list[list[float]] = []
    while len(places) < count:
        place = [draw.uniform(0.5, width_m - 0.5) for _ in "xy"]
        is_clear = all(shape.distance(np.array([place]))[0] > 0.5 for shape in shapes)
        if is_clear and all(math.dist(place, other) > 1.2 for other in places):
            places.append(place)
    return places


def _fault(
    draw: random.Random, kind: str, names: list[str], storm_steps: int, durations_s: list[float]
) -> dict[str, Any]:
    period_s, storm_s = HORIZON * STEP_S, storm_steps * STEP_S
    # A round is over in a fraction of its window, so half of the faults aim at that fraction.
    in_a_round_s = draw.randint(1, 4) * period_s - 2.0 + draw.expovariate(draw.choice([8, 40, 40]))
    at_s = min(draw.choice([0.0, *[in_a_round_s, draw.uniform(0, storm_s)] * 4]), storm_s - 1)
    fault: dict[str, Any] = {
        "kind": kind,
        "robots": draw.sample(names, draw.randint(1, max(len(names) // 2, 1))),
        "at": at_s,
        "until": min(at_s + draw.choice(durations_s), storm_s),
    }
    if kind == "skew":
        fault["offset"] = draw.choice([-1, 1]) * draw.choice([0.2, 0.4, 1.0, 5.0, 60.0])
    elif kind in ("deaf", "mute") and draw.random() < 0.4:
        fault["peers"] = draw.sample(names, draw.randint(1, len(names)))
    return fault
