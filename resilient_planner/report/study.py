"""Saved runs, sorted into the rows of a comparison."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from resilient_planner.experiments.sweep.folder import MANIFEST as SWEEP_MANIFEST
from resilient_planner.experiments.sweep.results import Settings, TrialResult, describe
from resilient_planner.model.errors import InputError
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.storage import load_run, read_manifest

_SHARED_BY_A_ROW = {"planner", "seed", "steps"}


def load_results(
    directories: Sequence[Path], on_loaded: Callable[[], None] = lambda: None
) -> list[TrialResult]:
    """A sweep's trials keep their settings; other runs are named by how their scenarios differ.

    Runs of different sweeps or scenarios never share a row.
    """
    results, sources = [], []
    outlines: dict[str, dict[str, Any]] = {}
    for directory in directories:
        run, settings = load_run(directory), read_manifest(directory).get("settings")
        if len(run.robot_poses) < 2:
            raise InputError(f"{directory} stopped before its first step, so it has no errors")
        if settings is None:
            document = _document(run)
            source = json.dumps(document, sort_keys=True, default=lambda file: file.digest)
            outlines[source] = _outline(document)
        else:
            source = str(_sweep_of(directory))
        results.append(TrialResult.of(run, settings, directory))
        sources.append(source)
        on_loaded()

    names = _names(list(dict.fromkeys(sources)), outlines)
    return [
        replace(result, settings={**names[source], **result.settings})
        for result, source in zip(results, sources, strict=True)
    ]


def _sweep_of(directory: Path) -> Path:
    parents = directory.resolve().parents
    return next((path for path in parents if (path / SWEEP_MANIFEST).is_file()), parents[0])


def _document(run: Run) -> dict[str, Any]:
    return run.scenario.model_dump(exclude=_SHARED_BY_A_ROW) | {"steps": len(run.robot_poses) - 1}


def _outline(node: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Plain values by dotted key. A list of entries gives its length and what they all share."""
    flat: dict[str, Any] = {}
    for key, value in node.items():
        if isinstance(value, dict):
            flat |= _outline(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and all(isinstance(item, dict) for item in value):
            flat[prefix + key] = len(value)
            entries = [_outline(item, f"{prefix}{key}.") for item in value]
            for name, first in entries[0].items() if entries else ():
                if all(entry.get(name) == first for entry in entries):
                    flat[name] = first
        elif value is None or isinstance(value, str | int | float):
            flat[prefix + key] = value
    return flat


def _names(sources: list[str], outlines: dict[str, dict[str, Any]]) -> dict[str, Settings]:
    """The least that tells each sweep or scenario from the others."""
    if len(sources) == 1:
        return {sources[0]: {}}
    shared = [key for key in next(iter(outlines.values()), {}) if _in_all(key, outlines)]
    differing = [key for key in shared if len({each[key] for each in outlines.values()}) > 1][:4]
    names: dict[str, Settings] = {
        source: {key: outlines[source][key] for key in differing}
        if source in outlines
        else {"sweep": Path(source).name}
        for source in sources
    }
    labels = set(map(describe, names.values()))
    if len(labels) == len(sources) and all(labels):
        return names
    return {source: {"group": index, **names[source]} for index, source in enumerate(sources, 1)}


def _in_all(key: str, outlines: dict[str, dict[str, Any]]) -> bool:
    return all(key in outline for outline in outlines.values())
