"""The reference cases, and larger and cluttered ones of the same kind."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.schema import Scenario

_CASES = Path(__file__).parents[1] / "test" / "cases"


def reference_cases(table: str) -> tuple[list[Scenario], dict[str, float]]:
    """The scenarios of `solo` or `team`, and the mean of each column of reference values."""
    rows = list(csv.DictReader((_CASES / f"{table}.csv").read_text().splitlines()))
    scenarios = [load_scenario(_CASES / f"{row.pop('case')}.yaml") for row in rows]
    return scenarios, {key: float(np.mean([float(row[key]) for row in rows])) for key in rows[0]}


def write_crowd(path: Path, size: int, attacks: int) -> Path:
    """`size` robots and as many targets, in the reference cases' 64 m arena."""
    document = yaml.safe_load((_CASES / "solo_m5_0.yaml").read_text())
    places = np.random.default_rng(size).uniform((4, 4, -3, 4, 4), (60, 60, 3, 60, 60), (size, 5))
    rows = list(enumerate(places.tolist()))
    document["attacks"] = attacks
    document["robots"] = [{"name": f"r{i}", "start": row[:3]} for i, row in rows]
    document["targets"] = [{"name": f"t{i}", "position": row[3:]} for i, row in rows]
    path.write_text(yaml.safe_dump(document))
    return path


def cluttered(scenario: Scenario, seed: int, obstacles: int = 80) -> Scenario:
    """With turned boxes and pillars wherever no robot starts, and robots of 0.3 m radius."""
    rng, starts = np.random.default_rng(seed), np.array(list(scenario.starts().values()))[:, :2]
    shapes: list[dict[str, Any]] = []
    while len(shapes) < obstacles:
        centre = rng.uniform(0, 64, 2)
        if np.hypot(*(starts - centre).T).min() > 5:
            box = {"center": centre.tolist(), "size": [6.0, 0.6], "yaw_deg": rng.uniform(0, 180)}
            pillar = {"center": centre.tolist(), "radius": 0.8}
            shapes.append({"box": box} if len(shapes) % 2 else {"circle": pillar})
    return scenario.with_changes(obstacles=shapes, robot_defaults={"radius": 0.3})


def spread_team(size: int, seed: int, **keys: Any) -> Scenario:
    """`size` robots and as many targets, one of each to 400 m², with α a tenth, 1 m apart."""
    document = yaml.safe_load((_CASES / "solo_m5_0.yaml").read_text())
    rng, width_m = np.random.default_rng([size, seed]), 20 * size**0.5
    starts = np.empty((0, 2))
    while len(starts) < size:
        start = rng.uniform(4, width_m - 4, 2)
        if (np.hypot(*(starts - start).T) > 2).all():
            starts = np.vstack([starts, start])
    poses = np.column_stack([starts, rng.uniform(-3, 3, size)]).round(2).tolist()
    positions = rng.uniform(4, width_m - 4, (size, 2)).round(2).tolist()
    return Scenario.model_validate(
        document
        | {
            "arena": {"x": [0, width_m], "y": [0, width_m]},
            "attacks": size // 10,
            "min_separation": 1.0,
            "seed": seed,
            "robots": [{"name": f"r{i}", "start": pose} for i, pose in enumerate(poses)],
            "targets": [{"name": f"t{i}", "position": at} for i, at in enumerate(positions)],
        }
        | keys
    )
