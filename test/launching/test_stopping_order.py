"""What a landing needs outlasts the pilots, under launch's keepers and under the Supervisor."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil
import pytest

from resilient_planner.ros.launching import keeper
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.supervisor import Supervisor

# Notes what happens to it. Like a C++ program, it leaves SIGPIPE as it was handed it.
_MEMBER = """
note() { echo "$0 $1" >> "$NOTES"; }
trap 'trap "" INT TERM; echo stopping; sleep $1; note ended; exit' INT TERM
note began
while :; do sleep 0.05; done
"""
_LAUNCH = """
import os, subprocess, sys, time
from resilient_planner.ros.launching.keeper import prefix
member, lock = sys.argv[1:]
for name, lands, delay_s in [("mavros", False, "0"), ("pilot", True, "0.7")]:
    words = prefix(os.getpid(), lock, lands, not lands)
    subprocess.Popen([*words, "bash", "-c", member, name, delay_s])
time.sleep(60)
"""


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture
def notes(tmp_path, monkeypatch):
    (path := tmp_path / "notes").touch()
    monkeypatch.setenv("NOTES", str(path))
    return lambda: path.read_text().splitlines()


@pytest.mark.parametrize(
    ("send", "number"),
    [
        pytest.param(os.killpg, signal.SIGINT, id="Ctrl-C"),
        pytest.param(os.killpg, signal.SIGHUP, id="terminal closed"),
        pytest.param(os.kill, signal.SIGTERM, id="launch terminated"),
        pytest.param(os.killpg, signal.SIGKILL, id="launch killed with its children"),
    ],
)
def test_mavros_ends_after_the_pilot_and_nothing_is_left(notes, tmp_path, send, number):
    launch = subprocess.Popen(
        [sys.executable, "-c", _LAUNCH, _MEMBER, tmp_path / "lock"],
        stdout=subprocess.PIPE,
        start_new_session=True,
    )
    wait_for(lambda: len(notes()) == 2)
    family = psutil.Process(launch.pid).children(recursive=True)
    launch.stdout.close()
    send(launch.pid, number)
    wait_for(lambda: not any(map(is_running, family)))
    launch.kill()
    launch.wait()
    assert notes()[2:] == ["pilot ended", "mavros ended"]


def kept(tmp_path, script):
    words = keeper.prefix(os.getpid(), tmp_path / "lock", lands=False, outlasts_landing=True)
    return subprocess.Popen([*words, "sh", "-c", script], stdout=subprocess.PIPE)


@pytest.mark.parametrize(("script", "code"), [("exit 0", 0), ("exit 3", 3), ("kill $$", 143)])
def test_a_command_that_ends_by_itself_passes_on_how(tmp_path, script, code):
    with kept(tmp_path, script) as command:
        assert command.wait(60) == code


def test_dying_of_the_stop_signal_is_no_error_and_children_go_too(tmp_path):
    with kept(tmp_path, "sleep 100 & echo $!; exec sleep 100") as command:
        grandchild = psutil.Process(int(command.stdout.readline()))
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == 0
    wait_for(lambda: not is_running(grandchild))


@dataclass(frozen=True)
class Member(Process):
    def command(self):
        return ["bash", "-c", _MEMBER, self.executable, "0.7" if self.lands else "0"]


def test_the_supervisor_keeps_the_same_order(notes):
    with Supervisor({}) as supervisor:
        supervisor.start(Member("stand_ins", outlasts_landing=True))
        supervisor.start(Member("pilot", lands=True))
        wait_for(lambda: len(notes()) == 2)
    assert notes()[2:] == ["pilot ended", "stand_ins ended"]
