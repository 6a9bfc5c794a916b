"""What one launch starts, and how a launch file asks for it."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.packages import installed_executable
from resilient_planner.ros.processes.process import PACKAGE, Process

ANSWER_FILE = "lineup.json"


@dataclass(frozen=True)
class Program:
    """A command on the PATH that takes no ROS arguments."""

    label: str
    command: Sequence[str]
    needs: Sequence[str]
    """The ROS packages that bring it."""
    essential: bool = False
    """Whether everything else stops when it ends."""
    failure: str = ""
    """If given, its ending is a failure whatever its exit code, and this says why."""
    outlasts_landing: bool = False


@dataclass(frozen=True)
class Lineup:
    processes: Sequence[Process]
    programs: Sequence[Program] = ()
    environment: Mapping[str, str] = field(default_factory=dict)


def ask(back_end: str, values: Mapping[str, str], scratch: Path) -> Lineup:
    """`values` are the arguments as typed. `scratch` is empty, and lasts as long as the launch."""
    executable = installed_executable(PACKAGE, "lineup")
    remedy = f"install {PACKAGE}'s requirements and build it again, as in docs/install.md"
    try:
        subprocess.run([executable, back_end, json.dumps(values), scratch])
    except OSError as error:
        raise InputError(f"the Python that {executable} names does not run; {remedy}") from error
    if not (scratch / ANSWER_FILE).is_file():
        raise InputError(f"{executable} failed, as shown above; {remedy}")
    answer = json.loads((scratch / ANSWER_FILE).read_text())
    if "error" in answer:
        raise InputError(answer["error"])
    return Lineup(
        [Process(**process) for process in answer["processes"]],
        [Program(**program) for program in answer["programs"]],
        answer["environment"],
    )
