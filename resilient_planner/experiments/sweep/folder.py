"""A sweep's folder, whose manifest lets a sweep resume and keeps any other out."""

import fcntl
import hashlib
import json
import logging
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from resilient_planner.experiments.sweep.trials import TrialSpec
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.saving import save_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.storage import UNFINISHED_PREFIX, require_unused

FORMAT_VERSION = 1
MANIFEST = "sweep.json"

_Entries = dict[str, dict[str, int | str]]
"""By trial name: its `steps`, and the `scenario`'s fingerprint."""


@contextmanager
def claim(directory: Path, trials: Sequence[TrialSpec]) -> Iterator[None]:
    """Hold a new folder, or one begun with these same trials, against any other sweep."""
    wanted = _entries(trials)
    path = directory / MANIFEST
    if not path.is_file():
        require_unused(directory).mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as manifest:
        locked = _lock(manifest, directory)
        manifest.seek(0)
        content = manifest.read()
        if content or list(directory.iterdir()) != [path]:
            _require_same(directory, _parse(path, content), wanted)
        else:
            document = {"format": "resilient_planner sweep", "version": FORMAT_VERSION}
            manifest.write(json.dumps(document | {"trials": wanted}, indent=1).encode())
            manifest.flush()
        # Without the lock, an unfinished trial may be another sweep's work in progress.
        for leftover in list(directory.rglob(f"{UNFINISHED_PREFIX}*")) if locked else ():
            shutil.rmtree(leftover, ignore_errors=True)
        yield


def _lock(manifest: BinaryIO, directory: Path) -> bool:
    """False on a file system without locks, such as Lustre or NFS as many clusters mount them."""
    try:
        # The system lifts this lock however the process ends.
        fcntl.flock(manifest, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another sweep is running in {directory}") from None
    except OSError as error:
        logging.getLogger(__name__).warning(
            "warning: %s cannot be locked (%s); run only one sweep in it at a time",
            directory,
            error.strerror,
        )
        return False
    return True


def _entries(trials: Sequence[TrialSpec]) -> _Entries:
    for name, count in Counter(trial.name for trial in trials).items():
        if count > 1:
            raise InputError(f"the trial {name} is asked for {count} times; give each value once")
    scenarios = {id(trial.scenario): trial.scenario for trial in trials}
    fingerprints = {key: _fingerprint(scenario) for key, scenario in scenarios.items()}
    return {
        trial.name: {"steps": trial.steps, "scenario": fingerprints[id(trial.scenario)]}
        for trial in trials
    }


def _fingerprint(scenario: Scenario) -> str:
    """Covers the map and the recorded paths, but no comment or layout of the user's file."""
    digest = hashlib.sha256()
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(scenario, Path(folder))
        for path in sorted(filter(Path.is_file, Path(folder).rglob("*"))):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _parse(path: Path, content: bytes) -> _Entries:
    try:
        document = json.loads(content)
        if document["version"] <= FORMAT_VERSION:
            return {name: dict(entry) for name, entry in document["trials"].items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, so its sweep cannot resume: {error}") from error
    raise InputError(f"{path} is from a newer release; upgrade resilient-planner to resume it")


def _require_same(directory: Path, begun: _Entries, wanted: _Entries) -> None:
    for name in wanted | begun:
        if name not in begun:
            difference = f"it has no trial {name}"
        elif name not in wanted:
            difference = f"it also has the trial {name}"
        elif begun[name].get("steps") != wanted[name]["steps"]:
            difference = f"it runs {begun[name].get('steps')} steps, not {wanted[name]['steps']}"
        elif begun[name] != wanted[name]:
            difference = "its scenario differs"
        else:
            continue
        raise InputError(
            f"{directory} holds a different sweep: {difference}. "
            "Repeat its command to resume it, or choose a new folder"
        )
