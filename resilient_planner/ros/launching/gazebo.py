"""Gazebo itself. ros_gz_sim's launch file starts it through a shell, and so cannot stop it."""

import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from ament_index_python.packages import get_packages_with_prefixes

from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.lineup import Program


def gazebo_programs(world: Path, gui: bool) -> list[Program]:
    """The server and the window start apart: together they would not tell which of them ended."""
    server = Program(
        "gazebo",
        ["gz", "sim", "-r", "-s", str(world)],
        ["ros_gz_sim"],
        essential=True,
        # It exits with 0 even when it cannot read the world.
        failure=f"Gazebo ended by itself; its messages above say if {world} is at fault",
    )
    window = Program("gazebo_gui", ["gz", "sim", "-g"], ["ros_gz_sim"], essential=True)
    return [server, window] if gui else [server]


def gazebo_environment(partition: str) -> dict[str, str]:
    """A partition, and the search paths that ros_gz_sim's launch file would set."""
    if not re.fullmatch(r"[\w.:-]*", partition, re.ASCII):
        raise InputError(f"partition must be letters, digits and _.:- alone, not {partition!r}")
    return {
        # Gazebo's transport knows no ROS domains or namespaces. In a shared partition, the bridge
        # would also hear any other Gazebo.
        "GZ_PARTITION": partition or f"resilient-planner-{secrets.token_hex(4)}",
        "GZ_SIM_SYSTEM_PLUGIN_PATH": _joined(
            os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH"),
            os.environ.get("LD_LIBRARY_PATH"),
            *_exported("plugin_path"),
        ),
        "GZ_SIM_RESOURCE_PATH": _joined(
            os.environ.get("GZ_SIM_RESOURCE_PATH"),
            *_exported("gazebo_model_path"),
            *_exported("gazebo_media_path"),
        ),
    }


def _exported(attribute: str) -> Iterator[str]:
    """The paths that installed packages offer in their manifests."""
    for package, prefix in get_packages_with_prefixes().items():
        share = Path(prefix, "share", package)
        try:
            manifest = ElementTree.parse(share / "package.xml")
        except (OSError, ElementTree.ParseError):
            continue
        for export in manifest.iterfind(f"export/gazebo_ros[@{attribute}]"):
            yield export.attrib[attribute].replace("${prefix}", str(share))


def _joined(*paths: str | None) -> str:
    return os.pathsep.join(filter(None, paths))
