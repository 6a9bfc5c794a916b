"""The shipped rviz configuration, with its camera fitted to a given arena."""

from pathlib import Path

import yaml

from resilient_planner.model.arena import Arena
from resilient_planner.viewing.viewpoint import Viewpoint


def fitted_configuration(shipped: Path, arena: Arena) -> str:
    configuration, view = yaml.safe_load(shipped.read_text()), Viewpoint.of(arena)
    x, y = view.focal_point
    configuration["Visualization Manager"]["Views"]["Current"] |= {
        "Focal Point": {"X": round(x, 2), "Y": round(y, 2), "Z": 0},
        "Distance": round(view.distance_m, 2),
        "Pitch": view.pitch_rad,
        "Yaw": round(view.yaw_rad, 3),
        # A nearer plane would leave too little depth precision to separate the floor's layers.
        "Near Clip Distance": round(view.distance_m / 200, 3),
    }
    return yaml.safe_dump(configuration, sort_keys=False)
