"""Many trials, each saved as it ends, so that the same sweep resumes where it stopped."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from resilient_planner.experiments.sweep.dask import run_on_dask
from resilient_planner.experiments.sweep.folder import claim
from resilient_planner.experiments.sweep.local import run_locally
from resilient_planner.experiments.sweep.results import TrialResult, save_tables
from resilient_planner.experiments.sweep.trials import TrialSpec
from resilient_planner.model.errors import InputError
from resilient_planner.simulation.storage import load_run

__all__ = ["TrialSpec", "TrialsFailedError", "run_sweep"]

_log = logging.getLogger(__name__)


class TrialsFailedError(RuntimeError):
    """Some trials raised an error or lost their process. All the others are saved."""

    def __init__(self, errors: dict[str, BaseException], total: int) -> None:
        name, first = next(iter(errors.items()))
        super().__init__(
            f"{len(errors)} of {total} trials did not finish. "
            f"The first was {name}: {type(first).__name__}: {first}"
        )
        self.errors = errors


def run_sweep(
    trials: Sequence[TrialSpec],
    directory: str | Path,
    workers: int | None = None,
    dask_address: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> list[TrialResult]:
    """Run the trials that `directory` does not hold yet, and return the results of all in order.

    They run on all local cores, on so many `workers`, or on the cluster at `dask_address`.
    `on_progress` is told how many trials are saved, and of how many.
    """
    if workers is not None and dask_address is not None:
        raise InputError("give a number of workers or a Dask address, not both")
    directory = Path(directory)
    results: dict[TrialSpec, TrialResult] = {}
    errors: dict[str, BaseException] = {}
    tell = on_progress or (lambda done, total: None)

    with claim(directory, trials):
        for trial in trials:
            if (directory / trial.name).exists():
                results[trial] = _saved_result(trial, directory)
        tell(len(results), len(trials))
        if pending := [trial for trial in trials if trial not in results]:
            with closing(
                run_locally(pending, directory, workers)
                if dask_address is None
                else run_on_dask(pending, directory, dask_address)
            ) as endings:
                for trial, error in endings:
                    if error is None:
                        results[trial] = _saved_result(trial, directory)
                        tell(len(results), len(trials))
                    else:
                        if not errors:
                            _log.warning("The trial %s failed: %s", trial.name, error)
                        errors[trial.name] = error
        if errors:
            raise TrialsFailedError(errors, len(trials)) from next(iter(errors.values()))
        ordered = [results[trial] for trial in trials]
        save_tables(ordered, directory)
    return ordered


def _saved_result(trial: TrialSpec, directory: Path) -> TrialResult:
    folder = directory / trial.name
    try:
        return TrialResult.of(load_run(folder), trial.settings, folder)
    except InputError as error:
        raise InputError(f"{error}. Remove that folder to run its trial again") from error
