"""Other ROS packages, and what to say when some are missing."""

import os
from collections.abc import Iterable
from pathlib import Path

from ament_index_python.packages import (
    get_package_prefix,
    get_package_share_directory,
    get_packages_with_prefixes,
)

from resilient_planner.model.errors import InputError


def require_packages(packages: Iterable[str]) -> None:
    if missing := sorted(set(packages) - set(get_packages_with_prefixes())):
        distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
        debs = " ".join(f"ros-{distro}-{package.replace('_', '-')}" for package in missing)
        raise InputError(f"missing {', '.join(missing)}; run: sudo apt install {debs}")


def installed_executable(package: str, name: str) -> Path:
    folder = Path(get_package_prefix(package), "lib", package)
    if not (folder / name).is_file():
        raise InputError(f"{folder} has no {name}; build {package} again")
    return folder / name


def shared_file(package: str, name: str) -> Path:
    return Path(get_package_share_directory(package), name)
