"""Other ROS packages, and what to say when some are missing."""

import os
from collections.abc import Iterable
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes

from resilient_planner.model.errors import InputError


def require_packages(packages: Iterable[str]) -> None:
    if missing := sorted(set(packages) - set(get_packages_with_prefixes())):
        distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
        debs = " ".join(f"ros-{distro}-{package.replace('_', '-')}" for package in missing)
        raise InputError(f"missing {', '.join(missing)}; run: sudo apt install {debs}")


def shared_file(package: str, name: str) -> Path:
    return Path(get_package_share_directory(package), name)
