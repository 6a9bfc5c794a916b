"""A small room with two shapes and a turned map, and points that tell if they are drawn right."""

import numpy as np
from PIL import Image

from resilient_planner.scenario.loading import load_scenario

BLOCKED = [(2.0, 8.0), (8.0, 8.0), (8.5, 1.5), (8.5, 3.5), (7.5, 1.5)]
FREE = [(7.5, 3.5), (6.5, 1.5), (6.5, 3.5), (5.0, 8.0)]
LIT, IN_SHADOW = (3.7, 6.5), (2.0, 9.6)

_SCENARIO = """
version: 1
arena: {x: [0, 10], y: [0, 10]}
step: 0.5
horizon: 2
attacks: 0
map: {file: room.yaml, unknown: free}
obstacles:
- circle: {center: [2, 8], radius: 1}
- box: {center: [8, 8], size: [2, 1]}
robots:
- name: r1
  start: [2, 5, 1.57]
  controls: {speeds: [0.1], turn_rates: [0, 1]}
  sensor: {range: 6, fov_deg: 120}
targets:
- {name: t1, position: [4, 2]}
"""
_MAP = """
image: room.png
resolution: 1.0
origin: [9, 1, 1.5707963]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.2
"""


def walled_room(folder):
    cells = np.array([[255, 255, 255], [0, 255, 255], [0, 0, 0]], dtype=np.uint8)
    Image.fromarray(cells).save(folder / "room.png")
    (folder / "room.yaml").write_text(_MAP)
    (folder / "scenario.yaml").write_text(_SCENARIO)
    return load_scenario(folder / "scenario.yaml")
