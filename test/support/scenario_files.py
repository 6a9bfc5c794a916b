"""Small scenario files for tests to spoil."""

import numpy as np
import pytest
import yaml
from PIL import Image

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario

CLEAN = """\
version: 1
arena: {x: [0, 10], y: [0, 8]}
step: 0.5
horizon: 10
attacks: 1
robot_defaults:
  controls:
    speeds: [0.5, 1]
    turn_rates: [0, 1, -1, 3]
  sensor:
    range: 5
robots:
- name: r1
  start: [1, 1, 0]
- name: r2
  start: [9, 7, 3]
targets:
- name: t1
  position: [5, 4]
"""
"""19 lines, so what a test appends begins on line 20."""


def edited(old, new):
    assert CLEAN.count(old) == 1
    return CLEAN.replace(old, new)


def load_text(folder, text):
    path = folder / "s.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_scenario(path)


def refusal(folder, text):
    """The message, with the folder taken out of its paths."""
    with pytest.raises(InputError) as caught:
        load_text(folder, text)
    return str(caught.value).replace(f"{folder}/", "")


def write_map(folder, pixels, image="room.pgm", **keys):
    """Writes room.yaml, at one metre to the pixel."""
    if pixels is not None:
        pixels = pixels if isinstance(pixels, np.ndarray) else np.array(pixels, dtype=np.uint8)
        Image.fromarray(pixels).save(folder / image)
    metadata = {
        "image": image,
        "resolution": 1.0,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    text = yaml.safe_dump(metadata | keys, sort_keys=False, default_flow_style=None)
    (folder / "room.yaml").write_text(text)
    return folder / "room.yaml"
