"""The executable `lineup`, which answers `lineup.ask`. Everything is checked before any start."""

import json
import os
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.ros.launching.back_ends import lineup_of
from resilient_planner.ros.launching.given import Given
from resilient_planner.ros.launching.lineup import ANSWER_FILE, Lineup
from resilient_planner.ros.launching.packages import (
    installed_executable,
    require_packages,
    shared_file,
)
from resilient_planner.scenario.advice import located_advice
from resilient_planner.scenario.loading import find_scenario


def require_installed(lineup: Lineup) -> None:
    """An error while launch is starting processes would leave those before it running."""
    needed = [name for each in lineup.processes for name in (each.package, *each.also_needs)]
    require_packages(needed + [name for program in lineup.programs for name in program.needs])
    for process in lineup.processes:
        installed_executable(process.package, process.executable)
        for name in process.parameter_files:
            if not (path := shared_file(process.package, name)).is_file():
                raise InputError(f"{path} is missing; install {process.package} again")
    for program in lineup.programs:
        if not shutil.which(program.command[0]):
            raise InputError(f"{program.command[0]} is not on the PATH; source ROS's setup.bash")


def _show_warnings(given: Given) -> None:
    team = given.team(use_sim_time=False)
    for warning in located_advice(team.scenario, find_scenario(given.text("scenario"))):
        print(f"warning: {warning}", file=sys.stderr)


def _compile_once(given: Given) -> None:
    """Fill Numba's cache, or else each robot's process would compile the same code at once."""
    from resilient_planner.estimation.compile_notice import watch_compiling
    from resilient_planner.team.scan_history import Inference

    watch_compiling()
    Inference(given.team(use_sim_time=False).scenario.mission()).warm_up()


def main() -> None:
    back_end, values, scratch = sys.argv[1:]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    given = Given(json.loads(values))
    try:
        lineup = lineup_of(back_end, given, Path(scratch))
        _show_warnings(given)
        require_installed(lineup)
        if sum(process.executable == "robot" for process in lineup.processes) > 1:
            _compile_once(given)
        answer = asdict(lineup)
    except (InputError, OSError) as error:
        answer = {"error": str(error)}
    Path(scratch, ANSWER_FILE).write_text(json.dumps(answer))
