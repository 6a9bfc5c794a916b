"""Caches, terminals and file systems that are not as a developer's are."""

import errno
import fcntl
import json
import os
import subprocess
import sys

import pytest
from support.scenario_files import edited
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.cli.options import open_scenario
from resilient_planner.cli.sweeping import run_with_progress
from resilient_planner.experiments.sweep import runner
from resilient_planner.experiments.sweep.folder import claim
from resilient_planner.experiments.sweep.trials import grid
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario

CACHED = """
import numba
from resilient_planner.estimation.compiling import with_disk_cache
from pathlib import Path

def results():
    def lazy(x): return x + 1
    def eager(x): return x + 2
    lazy = with_disk_cache(numba.njit, lazy, "")
    eager = with_disk_cache(lambda cache: numba.cfunc("f8(f8)", cache=cache), eager, "")
    return lazy(1), eager.ctypes(1), sum(lazy.stats.cache_hits.values()) + eager.cache_hits

assert results() == (2, 3, 0)
for pattern in ("*.nbi", "*.nbc"):
    for size in (0, 40):
        for file in Path(numba.config.CACHE_DIR).rglob(pattern):
            file.write_bytes(file.read_bytes()[:size])
        assert results() == (2, 3, 0)
        assert results() == (2, 3, 2)
"""


def python(*arguments, **variables):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


@pytest.fixture
def late(tmp_path):
    (tmp_path / "late.csv").write_text("t,x,y\n86.5,2,3\n90.5,4,3\n")
    (tmp_path / "s.yaml").write_text(edited("position: [5, 4]", "path: late.csv"))
    return tmp_path / "s.yaml"


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    (tmp_path / "cached.py").write_text(CACHED)
    result = python(tmp_path / "cached.py", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert result.returncode == 0, result.stderr


def test_disabled_compilation_is_refused_in_one_line():
    result = python("-m", "resilient_planner", "plan", "paper", NUMBA_DISABLE_JIT="1")
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: NUMBA_DISABLE_JIT")


def test_an_ascii_terminal_gets_symbols_spelt_out(tmp_path):
    file = tmp_path / "α±é.yaml"
    file.write_text(edited("attacks: 1", "attacks: 0"))
    result = python("-m", "resilient_planner", "check", file, PYTHONIOENCODING="ascii")
    assert result.stdout.endswith("alpha+/-\\xe9.yaml is valid.\n")


def test_a_sweep_begins_and_resumes_without_locks(tmp_path, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    trials = grid(load_scenario("paper"), ["bait"], {}, 2, 0, 1)
    for _ in range(2):
        with claim(tmp_path / "sweep", trials):
            assert "only one sweep" in caplog.text
    with pytest.raises(InputError, match="different sweep"), claim(tmp_path / "sweep", trials[:1]):
        pass


def test_check_shows_a_paths_duration_and_speed(late):
    assert "0.5 m/s" in CliRunner().invoke(build_app(), ["check", str(late)]).stdout
    report = json.loads(CliRunner().invoke(build_app(), ["check", str(late), "--json"]).stdout)
    assert report["paths"]["t1"]["duration_s"] == 4


def test_commands_that_run_a_scenario_show_its_warnings(late, capsys, monkeypatch):
    scenario = open_scenario(str(late), steps=20)
    out, err = capsys.readouterr()
    assert not out
    assert err.startswith(f"warning: {late}:19: targets[0].path: the target waits until 86.5 s")

    monkeypatch.setattr(runner, "run_sweep", lambda *_: [])
    run_with_progress(grid(scenario, ["bait"], {}, 2, 0, 1), late.parent, 1, None)
    assert capsys.readouterr().err.count("waits until 86.5 s") == 1
