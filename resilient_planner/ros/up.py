"""Runs a simulated team as ROS 2 processes and watches over it. It imports no ROS itself."""

import os
import select
from collections.abc import Callable, Mapping, Sequence

from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.supervisor import Supervisor

_POLL_S = 0.2


class TeamFailedError(RuntimeError):
    """The team could not run to the end. The cause is in the processes' own output."""


def run_team(
    processes: Sequence[Process],
    environment: Mapping[str, str],
    log_level: str,
    on_step: Callable[[int], None],
    on_loss: Callable[[str], None],
) -> list[str]:
    """Run until the essential process ends. Return the labels of those lost on the way."""
    lost: list[str] = []
    world = next(process for process in processes if process.essential)
    planners = {process.label for process in processes if process.executable == "robot"}
    with Supervisor(environment, log_level) as supervisor:
        for process in processes:
            supervisor.start(process, read_output=process is world)
        steps_printed = supervisor.running[world.label].stdout
        assert steps_printed is not None
        while True:
            if select.select([steps_printed], [], [], _POLL_S)[0]:
                words = os.read(steps_printed.fileno(), 4096).split()
                if words and words[-1].isdigit():
                    on_step(int(words[-1]))
            ended = supervisor.take_ended()
            world_code = ended.pop(world.label, None)
            for label, code in ended.items():
                lost.append(label)
                how = f"signal {-code}" if code < 0 else f"exit code {code}"
                on_loss(f"lost {label} ({how}); the rest carry on")
            if world_code == 0:
                return lost
            if world_code is not None:
                raise TeamFailedError(f"the world node ended with code {world_code}")
            if planners <= set(lost):
                raise TeamFailedError("every robot's planner has ended")
