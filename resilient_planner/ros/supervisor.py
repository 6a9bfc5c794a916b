"""Starts a list of processes without `ros2 launch`, and leaves none of them behind."""

import gc
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from types import TracebackType

from resilient_planner.model.errors import InputError
from resilient_planner.ros.forking import Fork
from resilient_planner.ros.processes.process import (
    GRACE_S,
    LANDING_GRACE_S,
    SUPERVISOR_PID_VARIABLE,
    Process,
)

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def require_ros() -> None:
    """Say what is lacking before any process fails to import it."""
    for module, what in [("rclpy", "ROS 2 (rclpy)"), ("resilient_planner.msg", "its messages")]:
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"this command needs {what}, which this installation lacks. Run `make setup` in "
                "a checkout, or build the package with colcon in a sourced ROS 2 workspace. "
                "`simulate` runs the same team without ROS."
            )


class Supervisor:
    """A context manager. The processes' own output goes to standard error."""

    def __init__(self, environment: Mapping[str, str], log_level: str = "warn") -> None:
        self.running: dict[str, subprocess.Popen[str] | Fork] = {}
        """By label."""
        self._processes: dict[str, Process] = {}
        self._environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            **environment,
            SUPERVISOR_PID_VARIABLE: str(os.getpid()),
        }
        self._log_level = log_level

    def __enter__(self) -> "Supervisor":
        self._handlers = {number: signal.getsignal(number) for number in _ENDING_SIGNALS}
        for number in _ENDING_SIGNALS:
            signal.signal(number, signal.default_int_handler)
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        # A second Ctrl-C must not cut the clean-up short.
        for number in _ENDING_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        self._stop_all()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def start(
        self, process: Process, read_output: bool = False, wrapper: Sequence[str] = ()
    ) -> subprocess.Popen[str]:
        """`wrapper` is a command that replaces itself with the process, such as `nice`."""
        self._processes[process.label] = process
        child = self.running[process.label] = subprocess.Popen(
            [*wrapper, *process.command(), "--log-level", self._log_level],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if read_output else sys.__stderr__,
            text=True,
            # Ctrl-C then reaches the supervisor alone, which stops the rest in good order.
            start_new_session=True,
        )
        return child

    def fork(self, process: Process, read_output: bool = False) -> Fork:
        """Like `start`, but cheaper for what this process has already imported. See `forking`."""
        self._processes[process.label] = process
        arguments = [*process.ros_arguments(), "--log-level", self._log_level]
        # A collection in the copy would write to every object, and so end the sharing.
        gc.freeze()
        child = Fork(process.label, process.module, arguments, self._environment, read_output)
        self.running[process.label] = child
        return child

    def take_ended(self) -> dict[str, int]:
        """The exit codes of the processes that have ended since the last call."""
        ended = {
            label: code
            for label, child in self.running.items()
            if (code := child.poll()) is not None
        }
        for label in ended:
            del self.running[label]
        return ended

    def _stop_all(self) -> None:
        for child in self.running.values():
            child.send_signal(signal.SIGCONT)
        last = [label for label in self.running if self._processes[label].outlasts_landing]
        self._stop([label for label in self.running if label not in last])
        self._stop(last)

    def _stop(self, labels: Sequence[str]) -> None:
        for label in labels:
            self.running[label].terminate()
        start_s = time.monotonic()
        for label in labels:
            child = self.running[label]
            grace_s = LANDING_GRACE_S if self._processes[label].lands else GRACE_S
            try:
                child.wait(max(start_s + grace_s - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
