"""Runs a command for a launch, and stops it in its turn however the launch ends.

Ctrl-C signals the terminal's whole process group at once, and `ros2 launch` leaves its processes
running when it is terminated. So the command gets a session of its own, under a keeper that
outlives the launch. The keepers of processes that land share a file lock while those run, and the
keepers of processes that must outlast them wait for it.
"""

import argparse
import fcntl
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

from resilient_planner.ros.processes.process import (
    GRACE_S,
    LANDING_GRACE_S,
    SUPERVISOR_PID_VARIABLE,
)

_POLL_S = 0.1
_TERMINATION_S = 5.0
_LANDING_WAIT_S = LANDING_GRACE_S + _TERMINATION_S
LONGEST_STOP_S = _LANDING_WAIT_S + GRACE_S + 2 * _TERMINATION_S

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
# Exit codes that say no more than that a program obeyed; shells add 128 to the signal.
_STOPPED = (-signal.SIGINT, -signal.SIGTERM, 128 + signal.SIGINT, 128 + signal.SIGTERM)


def prefix(launch_pid: int, lock: Path, lands: bool, outlasts_landing: bool) -> list[str]:
    """The words to put before a command."""
    flags = ["--lands"] * lands + ["--outlasts-landing"] * outlasts_landing
    return [sys.executable, "-m", __name__, *flags, str(launch_pid), str(lock)]


def _wait_until(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True


def _is_free(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    fcntl.flock(lock, fcntl.LOCK_UN)
    return True


def _keep(options: argparse.Namespace, lock: IO[str], stop_pipe: int) -> int:
    """Run the command until it ends or the pipe's other end is closed. Return an exit code."""
    os.setsid()
    if options.lands:
        fcntl.flock(lock, fcntl.LOCK_SH)
    os.environ.pop(SUPERVISOR_PID_VARIABLE, None)
    # SIGPIPE stays ignored, or the first line logged after launch has gone would be fatal.
    child = subprocess.Popen(options.command, start_new_session=True, restore_signals=False)

    def has_ended() -> bool:
        return child.poll() is not None

    def send(number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, number)

    is_stopping = False
    while not (is_stopping or has_ended()):
        is_stopping = bool(select.select([stop_pipe], [], [], _POLL_S)[0])
    if options.outlasts_landing:
        _wait_until(lambda: has_ended() or _is_free(lock), _LANDING_WAIT_S)
    send(signal.SIGINT)
    if not _wait_until(has_ended, LANDING_GRACE_S if options.lands else GRACE_S):
        send(signal.SIGTERM)
        _wait_until(has_ended, _TERMINATION_S)
    # Also whatever it has started and left behind.
    send(signal.SIGKILL)
    code = child.wait()
    if is_stopping and code in _STOPPED:
        return 0
    return code if code >= 0 else 128 - code


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lands", action="store_true")
    parser.add_argument("--outlasts-landing", action="store_true")
    parser.add_argument("launch_pid", type=int)
    parser.add_argument("lock", type=Path)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    received: list[int] = []
    for number in _STOP_SIGNALS:
        # Under nohup, a closed terminal is no reason to stop.
        if (number, signal.getsignal(number)) != (signal.SIGHUP, signal.SIG_IGN):
            signal.signal(number, lambda each, _: received.append(each))

    # Launch may kill its own child. That one therefore only holds a pipe open for the keeper.
    reading_end, writing_end = os.pipe()
    if not (keeper_pid := os.fork()):
        os.close(writing_end)
        with options.lock.open("a") as lock:
            return _keep(options, lock, reading_end)
    while not received and os.getppid() == options.launch_pid:
        if os.waitid(os.P_PID, keeper_pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            break
        time.sleep(_POLL_S)
    os.close(writing_end)
    return os.waitstatus_to_exitcode(os.waitpid(keeper_pid, 0)[1])


if __name__ == "__main__":
    sys.exit(main())
