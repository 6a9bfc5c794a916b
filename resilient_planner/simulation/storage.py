"""A saved run: a folder with a JSON manifest, the scenario and CSV tables."""

import hashlib
import io
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from resilient_planner import __version__
from resilient_planner.model.errors import InputError
from resilient_planner.planning.planners import PLANNERS
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.document import read_document
from resilient_planner.scenario.saving import SCENARIO_FILE, save_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.validation import validate_document
from resilient_planner.simulation.record import Run, error_summary, finite_or_none
from resilient_planner.simulation.storage_tables import LATER_TABLES, TABLES, from_tables, to_tables
from resilient_planner.simulation.track_scores import track_summary

FORMAT_VERSION = 1
MANIFEST = "run.json"
UNFINISHED_PREFIX = ".unfinished-"


def require_unused(directory: str | Path) -> Path:
    """Refuse a place that holds anything or cannot be written. Creates nothing."""
    directory = Path(directory)
    nearest = next(path for path in (directory, *directory.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot save to {directory}: {nearest} is not a folder")
    if nearest == directory and any(directory.iterdir()):
        raise _in_use(directory)
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot save to {directory}: no permission to write in {nearest}")
    return directory


def save_run(run: Run, directory: str | Path, settings: Mapping[str, Any] | None = None) -> Path:
    """Save to a new or empty folder, wholly or not at all.

    `settings` name the run's row in a comparison, as in `{"attacks": 2}`.
    """
    directory = require_unused(directory)
    # A folder that exists is filled, not replaced: it may be a mount or someone's working folder.
    exists = directory.exists()
    staging = (directory if exists else directory.parent) / f"{UNFINISHED_PREFIX}{uuid.uuid4().hex}"
    staging.mkdir(parents=True)
    try:
        _write(run, staging, settings)
        if exists:
            _move_contents_up(staging)
        else:
            _rename(staging, directory)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return directory


def read_manifest(directory: str | Path) -> dict[str, Any]:
    directory = Path(directory)
    if not (directory / MANIFEST).is_file():
        raise InputError(f"{directory} is not a saved run: it has no {MANIFEST}")
    try:
        manifest = json.loads((directory / MANIFEST).read_bytes())
    except (ValueError, RecursionError) as error:
        raise _damaged(directory, f"{MANIFEST} is not JSON ({error})") from error
    if not isinstance(manifest, dict) or not isinstance(manifest.get("version"), int):
        raise _damaged(directory, f"{MANIFEST} has no format version")
    if manifest["version"] > FORMAT_VERSION:
        raise InputError(
            f"{directory} is a run of format {manifest['version']}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade resilient-planner to open it"
        )
    expected = {"planner": str, "seed": int, "steps": int, "settings": dict | None, "sha256": dict}
    for key, kind in expected.items():
        if not isinstance(manifest.get(key), kind):  # type: ignore[arg-type]
            raise _damaged(directory, f"{MANIFEST} has no valid {key!r}")
    return manifest


def load_run(directory: str | Path) -> Run:
    """The run exactly as it was saved."""
    directory = Path(directory)
    manifest = read_manifest(directory)
    _checked_bytes(directory, SCENARIO_FILE, manifest)
    scenario = _read_scenario(directory / SCENARIO_FILE)
    names = [*TABLES, *(name for name in LATER_TABLES if f"{name}.csv" in manifest["sha256"])]
    contents = {name: _checked_bytes(directory, f"{name}.csv", manifest) for name in names}
    try:
        tables = {name: _read_table(content) for name, content in contents.items()}
        return from_tables(
            tables, scenario, manifest["planner"], manifest["seed"], manifest["steps"]
        )
    except (LookupError, TypeError, ValueError) as error:
        raise _damaged(directory, f"its tables do not fit its manifest ({error})") from error


def find_runs(paths: Iterable[str | Path]) -> list[Path]:
    """The saved runs in or under the paths, each once. A path without any is refused."""
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path} does not exist")
        runs = [path.parent] if path.name == MANIFEST else _runs_under(path)
        if not runs:
            raise InputError(
                f"{path} holds no saved run; make one with `simulate --out` or `sweep`"
            )
        for run in runs:
            found.setdefault(run.resolve(), run)
    return list(found.values())


def _runs_under(folder: Path) -> list[Path]:
    runs = []
    for parent, folders, files in os.walk(folder):
        if MANIFEST in files:
            runs.append(Path(parent))
        folders[:] = [name for name in folders if not name.startswith(UNFINISHED_PREFIX)]
        folders.sort(key=_numbers_in_order)
    return runs


def _numbers_in_order(name: str) -> list[str | float]:
    """Sorts seed-2 before seed-10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def _write(run: Run, folder: Path, settings: Mapping[str, Any] | None) -> None:
    save_scenario(run.scenario, folder)
    tables = to_tables(run)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, na_rep="nan", lineterminator="\n")
    steps = len(run.robot_poses) - 1
    errors = error_summary([run]) | track_summary([run]) if steps else {}
    manifest = {
        "format": "resilient_planner run",
        "version": FORMAT_VERSION,
        "release": __version__,
        "planner": run.planner,
        "seed": int(run.seed),
        "steps": steps,
        "settings": None if settings is None else dict(settings),
        **finite_or_none(errors),
        "missed_plans": run.missed_plans,
        "unfinished_rounds": run.unfinished_rounds,
        "sha256": {
            name: _digest((folder / name).read_bytes())
            for name in (SCENARIO_FILE, *(f"{table}.csv" for table in tables))
        },
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def _rename(staging: Path, directory: Path) -> None:
    try:
        staging.rename(directory)
    except OSError as error:
        if directory.exists():
            raise _in_use(directory) from error
        raise


def _move_contents_up(staging: Path) -> None:
    if any(entry != staging for entry in staging.parent.iterdir()):
        raise _in_use(staging.parent)
    # Without its manifest a folder is no run, so that goes last.
    for entry in sorted(staging.iterdir(), key=lambda entry: entry.name == MANIFEST):
        entry.rename(staging.parent / entry.name)


def _checked_bytes(directory: Path, name: str, manifest: Mapping[str, Any]) -> bytes:
    if not (directory / name).is_file():
        raise _damaged(directory, f"{name} is missing")
    content = (directory / name).read_bytes()
    if _digest(content) != manifest["sha256"].get(name):
        raise _damaged(directory, f"{name} was cut short or changed after saving")
    return content


def _digest(content: bytes) -> str:
    # Git and mail may change line ends, which does no harm.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _read_scenario(path: Path) -> Scenario:
    root = read_document(path)
    # Reading a run does not need the plug-in that planned it; the manifest keeps its name.
    try:
        PLANNERS.get(root.data.get("planner", "maxmin"))
    except InputError:
        del root.data["planner"]
    return validate_document(Scenario, root, path, Reading(path.parent))


def _read_table(content: bytes) -> pd.DataFrame:
    # Left to itself, pandas may round a last digit, and takes a robot named NA for a gap.
    return pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False)


def _in_use(directory: Path) -> InputError:
    return InputError(f"{directory} is not empty, and nothing is overwritten; choose a new folder")


def _damaged(directory: Path, cause: str) -> InputError:
    return InputError(f"the saved run {directory} is damaged: {cause}")
