"""Runs a simulated team as ROS 2 processes and watches over it. They are forks of this one."""

import importlib
import os
import select
import signal
import time
from collections.abc import Callable, Mapping, Sequence

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.supervisor import Supervisor
from resilient_planner.scenario.network import fault_kinds
from resilient_planner.scenario.schema import Scenario

# A simulated team has one computer for all its robots' work, of which it does this many in time.
_ROBOTS_IN_REAL_TIME = 10

_POLL_S = 0.2


class TeamFailedError(RuntimeError):
    """The team could not run to the end. The cause is in the processes' own output."""


def slowdown_for(robots: int) -> float:
    """How many times as long a team's heartbeats and planning windows last. See `live_config`."""
    return 1.0 if robots <= 15 else round((robots / _ROBOTS_IN_REAL_TIME) ** 1.5, 1)


class _Saboteur:
    """Kills, freezes and restarts robots' processes when the scenario's faults say so."""

    def __init__(
        self, scenario: Scenario, processes: Sequence[Process], supervisor: Supervisor
    ) -> None:
        self._scenario = scenario
        self._supervisor = supervisor
        self._kinds: dict[str, set[str]] = {}
        self._processes = processes

    def act(self, step: int) -> None:
        time_s = step * self._scenario.step
        for process in self._processes:
            kinds = fault_kinds(self._scenario.faults, process.robot or "", time_s)
            earlier, self._kinds[process.label] = self._kinds.get(process.label, set()), kinds
            child = self._supervisor.running.get(process.label)
            if child is None:
                if "crash" in earlier - kinds:
                    self._supervisor.fork(process)
            elif "crash" in kinds:
                child.kill()
                child.wait()
            elif "freeze" in kinds ^ earlier and process.executable != "pilot":
                child.send_signal(signal.SIGSTOP if "freeze" in kinds else signal.SIGCONT)


def start_watcher(supervisor: Supervisor, process: Process) -> str:
    """Wait until the live page is served, and return its address."""
    printed = supervisor.start(process, read_output=True).stdout
    assert printed is not None
    for line in printed:
        if line.startswith("http://"):
            return line.strip()
    raise InputError("the live page could not be served")


def run_team(
    scenario: Scenario,
    processes: Sequence[Process],
    environment: Mapping[str, str],
    log_level: str,
    on_step: Callable[[int], None],
    on_loss: Callable[[str], None],
    on_address: Callable[[str], None] = lambda address: None,
    on_poll: Callable[[], None] = lambda: None,
) -> list[str]:
    """Run until the essential process ends. Return the labels of those lost on the way.

    `on_address` is given the live page's, if a watcher is among the processes. `on_poll` is
    called a few times a second.
    """
    lost: list[str] = []
    world = next(process for process in processes if process.essential)
    planners = {name for each in processes if each.executable == "robot" for name in each.labels}
    labels = {process.label: process.labels for process in processes}
    has_begun = False
    with Supervisor(environment, log_level) as supervisor:
        saboteur = _Saboteur(scenario, processes, supervisor)
        # The first use of any message imports the generator.
        for module in {"rosidl_generator_py", *(each.module for each in processes if each.robot)}:
            importlib.import_module(module)
        for process in processes:
            if process.executable == "watcher":
                on_address(start_watcher(supervisor, process))
            else:
                supervisor.fork(process, read_output=process is world)
        steps_printed = supervisor.running[world.label].stdout
        assert steps_printed is not None
        polled_s = 0.0
        while True:
            if select.select([steps_printed], [], [], _POLL_S)[0]:
                words = os.read(steps_printed.fileno(), 4096).split()
                if words and words[-1].isdigit():
                    has_begun = True
                    on_step(int(words[-1]))
                    saboteur.act(int(words[-1]))
            if time.monotonic() - polled_s >= _POLL_S:
                polled_s = time.monotonic()
                on_poll()
            ended = supervisor.take_ended()
            world_code = ended.pop(world.label, None)
            for label, code in ended.items():
                lost += labels[label]
                how = f"signal {-code}" if code < 0 else f"exit code {code}"
                on_loss(f"lost {', '.join(labels[label])} ({how}); the rest carry on")
            if world_code == 0:
                return lost
            if world_code is not None:
                raise TeamFailedError(f"the world node ended with code {world_code}")
            if not has_begun and planners <= set(lost):
                raise TeamFailedError("no robot's planner could start")
