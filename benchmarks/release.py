"""The first release, built beside this checkout so that both can be measured in one run."""

import os
import subprocess
import sys
from pathlib import Path

from scripts.build_messages import build

COMMIT = "43b88c1"
ROOT = Path(__file__).parents[1]
_FOLDER = Path(sys.prefix, "release")


def release_environment() -> dict[str, str]:
    """The variables under which this Python runs the release. The first call builds it."""
    source, prefix, built = _FOLDER / "source", _FOLDER / "install", _FOLDER / "built"
    if not built.exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        build(source, prefix)
        built.touch()
    (messages,) = prefix.glob("lib/python3*/*-packages")
    first = {"PYTHONPATH": [source, messages], "LD_LIBRARY_PATH": [prefix / "lib"]}
    return {
        name: os.pathsep.join(map(str, filter(None, [*paths, os.environ.get(name)])))
        for name, paths in first.items()
    }
