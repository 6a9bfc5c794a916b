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
from resilient_planner.ros.processes.process import Process


def require_packages(packages: Iterable[str]) -> None:
    if missing := sorted(set(packages) - set(get_packages_with_prefixes())):
        distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
        debs = " ".join(f"ros-{distro}-{package.replace('_', '-')}" for package in missing)
        raise InputError(f"missing {', '.join(missing)}; run: sudo apt install {debs}")


def require_executables(processes: Iterable[Process]) -> None:
    for process in processes:
        folder = Path(get_package_prefix(process.package), "lib", process.package)
        if not (folder / process.executable).is_file():
            raise InputError(f"{folder} has no {process.executable}; build {process.package} again")


def shared_file(package: str, name: str) -> Path:
    return Path(get_package_share_directory(package), name)
