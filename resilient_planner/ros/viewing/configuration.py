"""The shipped rviz configuration, with its camera turned on a given arena."""

from pathlib import Path

import yaml

from resilient_planner.gazebo.looks import extent_m
from resilient_planner.model.arena import Arena


def fitted_configuration(shipped: Path, arena: Arena) -> str:
    configuration = yaml.safe_load(shipped.read_text())
    view = configuration["Visualization Manager"]["Views"]["Current"]
    view["Focal Point"] = {"X": sum(arena.x) / 2, "Y": sum(arena.y) / 2, "Z": 0}
    view["Distance"] = 1.6 * extent_m(arena)
    return yaml.safe_dump(configuration, sort_keys=False)
