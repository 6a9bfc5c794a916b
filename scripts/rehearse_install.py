"""Follow the manual's workspace installation on an imitation of Ubuntu 24.04 with ROS 2 Jazzy.

Usage: python -m scripts.rehearse_install [NEW_FOLDER_TO_KEEP]

The "system" Python is a separate copy of the interpreter with Ubuntu's versions of its packages.
ROS is the wheels, in a prefix of their own. `rosdep` does nothing, and `ros2` is a stand-in.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scripts.build_messages import mend_wheel_include_paths

ROOT = Path(__file__).parents[1]
_WHERE = (
    "import os, sys, sysconfig; print(os.path.realpath(sys.executable));"
    "print(sysconfig.get_path('stdlib')); print(sysconfig.get_path('include'))"
)


def ubuntus_python() -> str:
    """Python 3.12 if there is one, or else this one."""
    candidates = sorted(Path.home().glob(".pyenv/versions/3.12*/bin/python"))
    return str(candidates[-1]) if candidates else shutil.which("python3.12") or sys.executable


def make_system(usr: Path) -> Path:
    """A virtual environment would not do: another made from it would not see its packages."""
    answer = subprocess.check_output([ubuntus_python(), "-c", _WHERE], text=True)
    executable, stdlib, headers = map(Path, answer.splitlines())
    for folder in ("bin", "include", f"lib/{stdlib.name}/site-packages"):
        (usr / folder).mkdir(parents=True)
    for entry in stdlib.iterdir():
        if entry.name not in ("site-packages", "EXTERNALLY-MANAGED"):
            (usr / "lib" / stdlib.name / entry.name).symlink_to(entry)
    for library in stdlib.parent.glob("libpython3*"):
        (usr / "lib" / library.name).symlink_to(library)
    (usr / "include" / stdlib.name).symlink_to(headers)
    python = Path(shutil.copy(executable, usr / "bin/python3"))
    pip_install("Ubuntu's Python packages", python, "-r", ROOT / "requirements/ubuntu-24.04.txt")
    return python


def make_ros(prefix: Path, python: Path) -> None:
    lines = (ROOT / "requirements/ros-jazzy.txt").read_text().splitlines()
    wheels = [line for line in lines if line.startswith("ros-")]
    pip_install("ROS", python, "--no-deps", "--prefix", prefix, *wheels)
    (site,) = prefix.glob("lib/python3*/site-packages")
    usr = python.parents[1]
    mend_wheel_include_paths(prefix, [*usr.glob("include/*"), *usr.glob("**/numpy/core/include")])
    for name, text in {
        "bin/ros2": f"#!{python}\n{(ROOT / 'test/fixtures/ros2_stand_in.py').read_text()}",
        "bin/rosdep": "#!/bin/sh\n",
        "lib/rviz2/rviz2": "#!/bin/sh\n",
        "share/ament_index/resource_index/packages/rviz2": "",
    }.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
        (prefix / name).chmod(0o755)
    variables = {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, [prefix / "lib", *site.glob("ros_*.libs")])),
        "PATH": f"{prefix}/bin:{usr}/bin:{usr}/local/bin:/usr/bin:/bin",
        "PYTHONPATH": str(site),
        "ROS_DISTRO": "jazzy",
    }
    exports = [f"export {name}={shlex.quote(value)}\n" for name, value in variables.items()]
    (prefix / "setup.bash").write_text("".join(exports))


def pip_install(title: str, python: Path, *arguments: str | Path) -> None:
    pip: list[str | Path] = [sys.executable, "-m", "pip", "--python", python]
    run([*pip, "install", "--quiet", "--no-compile", *arguments], title)


def copy_checkout(destination: Path) -> None:
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (destination / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, destination / name)


def documented_lines(ros: Path, workspace: Path) -> tuple[str, str]:
    """The manual's blocks that install and that test."""
    section = (ROOT / "docs/install.md").read_text().partition("## In a ROS 2 workspace")[2]
    install, test = re.findall(r"```console\n(.*?)```", section, re.S)[:2]
    install = install.replace("/opt/ros/jazzy", shlex.quote(str(ros)))
    return install.replace("~/ws", shlex.quote(str(workspace))), test


def run(command: list[str | Path], title: str) -> None:
    # Nothing of the caller's Python or ROS may leak in.
    leaks = ("AMENT_", "CMAKE_", "COLCON_", "LD_LIBRARY_PATH", "PYTHON", "ROS_", "_ROS_", "MAKE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(leaks)}
    start_s = time.monotonic()
    result = subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if result.returncode:
        sys.exit(f"{result.stdout}\n{title}: failed")
    print(f"{title}: {time.monotonic() - start_s:.0f} s", flush=True)


def rehearse(folder: Path) -> None:
    ros, workspace = folder / "opt/ros/jazzy", folder / "ws"
    make_ros(ros, make_system(folder / "usr"))
    copy_checkout(workspace / "src/resilient_planner")
    install, test = documented_lines(ros, workspace)
    run(["bash", "-exc", install + test], "The documented installation and its tests")

    # The compiled messages are kept and the mission left out, to spare compiling twice.
    shutil.rmtree(workspace / "install")
    shutil.rmtree(workspace / "build/resilient_planner/ament_cmake_python")
    install = install.replace("colcon build", "colcon build --symlink-install")
    test = test.replace("colcon test\n", "colcon test --ctest-args -E mission\n")
    linked = "test -L install/*/lib/python3*/site-packages/resilient_planner/__init__.py\n"
    run(["bash", "-exc", install + test + linked], "The same with --symlink-install")


if __name__ == "__main__":
    if sys.argv[1:]:
        rehearse(Path(sys.argv[1]).resolve())
    else:
        with tempfile.TemporaryDirectory(prefix="rehearsal-") as temporary:
            rehearse(Path(temporary))
