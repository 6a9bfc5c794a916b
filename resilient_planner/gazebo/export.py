"""Writes the world and the bridge file. Files that a user has edited are never overwritten."""

import re
import zlib
from pathlib import Path

import yaml

from resilient_planner.gazebo.bridge import bridge_entries
from resilient_planner.gazebo.names import FULL_RATE_CLOCK_TOPIC
from resilient_planner.gazebo.world import world_sdf
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.schema import Scenario

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"

_COMMENT = {WORLD_FILE: "<!-- {} -->\n", BRIDGE_FILE: "# {}\n"}


def export_gazebo(scenario: Scenario, folder: Path, namespace: str = "") -> list[Path]:
    """Write both files, or neither. An earlier export is replaced only if nobody has edited it."""
    bridge = yaml.safe_dump(bridge_entries(scenario, namespace), sort_keys=False)
    bodies = {
        folder / WORLD_FILE: world_sdf(scenario).encode(),
        folder / BRIDGE_FILE: bridge.encode(),
    }
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder")
    for path in bodies:
        if path.exists() and not _is_untouched_export(path):
            raise InputError(
                f"{path} was edited, or is not an export; move it away or choose another folder"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, body in bodies.items():
        path.write_bytes(_signed(path, body))
    return list(bodies)


def require_export(folder: Path, scenario: Scenario, namespace: str) -> None:
    """Raise InputError if a file is missing, or the bridge lacks a topic that the team needs."""
    remedy = "run export gazebo with this scenario and namespace"
    for name in (WORLD_FILE, BRIDGE_FILE):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}; {remedy}")
    present = set(re.findall(r"[\w/]+", (folder / BRIDGE_FILE).read_text(errors="replace")))
    if f"{namespace}/clock" in present:
        # Older exports bridge Gazebo's clock straight to the nodes, which works at a higher cost.
        present.add(f"{namespace}/{FULL_RATE_CLOCK_TOPIC}")
    for entry in bridge_entries(scenario, namespace):
        if (topic := entry["ros_topic_name"]) not in present:
            raise InputError(f"{folder / BRIDGE_FILE} does not bridge {topic}; {remedy}")


def _signed(path: Path, body: bytes) -> bytes:
    note = f"Written by resilient-planner export gazebo; checksum {zlib.crc32(body):08x}."
    return _COMMENT[path.name].format(note).encode() + body


def _is_untouched_export(path: Path) -> bool:
    content = path.read_bytes()
    return content == _signed(path, content.partition(b"\n")[2])
