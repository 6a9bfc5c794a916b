"""Starts a node as a copy of this process, which saves importing everything again.

The copies also share the memory that none of them writes to, which is most of it. This process
must have no other threads, and must not have initialised ROS.
"""

import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO


class Fork:
    """Runs a module's `main`. It has the part of `subprocess.Popen` that a supervisor uses."""

    def __init__(
        self,
        label: str,
        module: str,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        read_output: bool,
    ) -> None:
        """Unless it is read, its output goes to standard error."""
        reading, writing = os.pipe() if read_output else (None, 2)
        self._process = multiprocessing.get_context("fork").Process(
            target=_run, args=(label, module, arguments, environment, writing), name=label
        )
        self._process.start()
        self.stdout: IO[str] | None = None
        if reading is not None:
            os.close(writing)
            self.stdout = os.fdopen(reading)

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if (code := self.poll()) is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0.0)
        return code

    def send_signal(self, number: int) -> None:
        if self.poll() is None and self._process.pid:
            os.kill(self._process.pid, number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


def _run(
    label: str, module: str, arguments: Sequence[str], environment: Mapping[str, str], output: int
) -> None:
    # Ctrl-C then reaches the supervisor alone, which stops the rest in good order.
    os.setsid()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    # Every copy has the supervisor's command line, so `ps` and `top` need a name to tell them by.
    with suppress(OSError):
        Path("/proc/self/comm").write_text(label)
    os.dup2(output, 1)
    # A progress bar may have taken these over.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    os.environ.update(environment)
    sys.argv = [module, *arguments]
    importlib.import_module(module).main()
