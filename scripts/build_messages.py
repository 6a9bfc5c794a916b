"""Build ROS packages into the running virtual environment, so that nothing needs sourcing.

Usage: build_messages.py PACKAGE_FOLDER...
"""

import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

import numpy as np

PREFIX = Path(sys.prefix)


def mend_wheel_include_paths(prefix: Path, folders: Iterable[str | Path]) -> None:
    """The wheels' CMake files name the include folders of the machine that built them."""
    local = f'"{";".join(map(str, folders))}"'
    for path in prefix.glob("share/*/cmake/*Export.cmake"):
        text = path.read_text()
        if "/opt/python/" in text:
            path.write_text(re.sub(r'"/opt/python/[^"]*"', lambda _: local, text))


def announce_prefix_at_startup() -> None:
    """Have this environment's Python put itself on AMENT_PREFIX_PATH."""
    line = (
        "import os, sys; "
        "_others = [p for p in os.environ.get('AMENT_PREFIX_PATH', '').split(':') if p]; "
        "os.environ['AMENT_PREFIX_PATH'] = ':'.join(dict.fromkeys([*_others, sys.prefix]))\n"
    )
    Path(sysconfig.get_path("purelib"), "ament_prefix.pth").write_text(line)


def build(package: Path, destination: Path = PREFIX) -> None:
    folder = destination / "build" / package.resolve().name
    environment = dict(os.environ)
    for name, first in [
        ("AMENT_PREFIX_PATH", PREFIX),
        ("CMAKE_PREFIX_PATH", PREFIX),
        ("PATH", PREFIX / "bin"),
    ]:
        environment[name] = os.pathsep.join(filter(None, [str(first), environment.get(name)]))
    settings = {
        "CMAKE_INSTALL_PREFIX": destination,
        "CMAKE_INSTALL_RPATH": f"{destination / 'lib'};{PREFIX / 'lib'}",
        "Python3_EXECUTABLE": sys.executable,
        "BUILD_TESTING": "OFF",
        "INSTALL_PYTHON_PACKAGE": "OFF",
    }
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    for arguments in (
        ["-S", str(package), "-B", str(folder), *definitions],
        ["--build", str(folder), "--parallel", str(os.cpu_count() or 1)],
        ["--install", str(folder)],
    ):
        result = subprocess.run(
            ["cmake", *arguments], env=environment, capture_output=True, text=True
        )
        if result.returncode:
            sys.exit(f"{result.stdout}{result.stderr}\nBuilding {package} failed.")


if __name__ == "__main__":
    mend_wheel_include_paths(PREFIX, [sysconfig.get_path("include"), np.get_include()])
    announce_prefix_at_startup()
    for argument in sys.argv[1:]:
        build(Path(argument))
