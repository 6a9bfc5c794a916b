"""The report: one HTML file that needs no server and no network. Also the live page."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from itertools import zip_longest
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from resilient_planner import __version__
from resilient_planner.experiments.sweep.results import (
    TrialResult,
    by_planner,
    by_settings,
    compare,
    comparison_text,
)
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.report import style
from resilient_planner.report.curves import QUANTITIES, band
from resilient_planner.report.replay import pack_arena, pack_replay
from resilient_planner.simulation.storage import load_run

REPLAY_BUDGET_BYTES = 10_000_000
_MOST_CURVE_POINTS = 600
_SHARED_SCRIPTS = ("chart.js", "arena.js", "replay.js")


@dataclass
class _Replays:
    packed: dict[TrialResult, dict[str, Any]]
    arenas: list[Any]


def save_page(
    results: Sequence[TrialResult],
    path: Path,
    title: str,
    replay_budget_bytes: float = REPLAY_BUDGET_BYTES,
) -> int:
    """Return how many runs can be replayed. Curves and the table always cover all of them."""
    rows = [
        (label, planner, trials)
        for label, group in by_settings(results).items()
        for planner, trials in by_planner(group).items()
    ]
    replays = _pack_replays([trials for _, _, trials in rows], replay_budget_bytes)
    colours = style.planner_colours(result.planner for result in results)
    data = {
        "quantities": QUANTITIES,
        "arenas": replays.arenas,
        "rows": [
            {
                "settings": label,
                "planner": planner,
                "colour": colours[planner],
                "curves": {quantity: _curve(trials, quantity) for quantity in QUANTITIES},
                "trials": [_trial(trial, replays) for trial in trials],
            }
            for label, planner, trials in rows
        ],
    }
    summary = _summary(len(results), len(replays.packed))
    page = _filled("page", title, data, summary=summary, release=__version__, table=_table(results))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8", errors="replace")
    return len(replays.packed)


def live_page(mission: Mission, namespace: str) -> str:
    """It asks its server for `frame` as long as it is open."""
    title = f"Team {namespace}, live" if namespace else "The team, live"
    return _filled("live", title, json.loads(pack_arena(mission.arena)))


def _filled(name: str, title: str, data: Any, **parts: str) -> str:
    return Template(_asset(f"{name}.html")).substitute(
        parts,
        title=escape(title),
        colours=_css_colours(),
        style=_asset("page.css"),
        layers=_asset("layers.html"),
        # Without "<", no name can end the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(map(_asset, (*_SHARED_SCRIPTS, f"{name}.js"))),
    )


def _pack_replays(rows: Sequence[Sequence[TrialResult]], budget_bytes: float) -> _Replays:
    """The first trial of every row, then the second, until the budget is spent."""
    packed: dict[TrialResult, dict[str, Any]] = {}
    arenas: dict[str, int] = {}
    spent = 0
    for trial in (trial for turn in zip_longest(*rows) for trial in turn if trial):
        if packed and spent >= budget_bytes:
            break
        run = load_run(trial.directory)
        mission = run.scenario.mission()
        arena, replay = pack_arena(mission.arena), pack_replay(run, mission)
        spent += len(replay) + (0 if arena in arenas else len(arena))
        packed[trial] = {"arena": arenas.setdefault(arena, len(arenas)), "replay": replay}
    return _Replays(packed, [json.loads(arena) for arena in arenas])


def _trial(trial: TrialResult, replays: _Replays) -> dict[str, Any]:
    return {
        "seed": trial.seed,
        "label": f"seed {trial.seed}"
        + (f": {trial.mean_rmse:.3g} m" if trial.mean_rmse >= 0 else ""),
        "folder": str(trial.directory),
        **replays.packed.get(trial, {}),
    }


def _curve(trials: Sequence[TrialResult], quantity: str) -> dict[str, list[float | None]]:
    """A long run is thinned so that its band keeps every extreme."""
    times_s, low, mean, high = band(trials, quantity)
    starts = np.arange(0, len(times_s), math.ceil(len(times_s) / _MOST_CURVE_POINTS))
    curve = {"times": times_s[starts].round(3).tolist(), "mean": _short(mean[starts])}
    if len(trials) > 1:
        curve["low"] = _short(np.minimum.reduceat(low, starts))
        curve["high"] = _short(np.maximum.reduceat(high, starts))
    return curve


def _short(values: FloatArray) -> list[float | None]:
    return [float(f"{value:.4g}") if math.isfinite(value) else None for value in values]


def _table(results: Sequence[TrialResult]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "".join(
            f'<{tag} class="{"name" if heading in ("Settings", "Planner") else "number"}">'
            f"{escape(cell)}</{tag}>"
            for heading, cell in zip(headings, cells, strict=True)
        )

    headings, rows = comparison_text(compare(results))
    body = "\n".join(f"<tr>{row('td', cells)}</tr>" for cells in rows)
    return f"<thead><tr>{row('th', headings)}</tr></thead>\n<tbody>{body}</tbody>"


def _summary(runs: int, replays: int) -> str:
    if replays == runs:
        return "1 run" if runs == 1 else f"{runs} runs"
    return f"{runs} runs, of which {replays} can be replayed here; --all-replays includes the rest"


def _css_colours() -> str:
    names = ("INK", "MUTED", "GRID", "FLOOR", "OBSTACLE", "ATTACKED", "BAIT", "ESTIMATE")
    colours = {name.lower(): getattr(style, name) for name in names}
    colours |= {"accent": style.ROBOTS[0], "false-alarm": style.FALSE_ALARM}
    return " ".join(f"--{name}: {colour};" for name, colour in colours.items())


def _asset(name: str) -> str:
    return (files("resilient_planner.report") / "assets" / name).read_text(encoding="utf-8")
