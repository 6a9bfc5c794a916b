"""Running trials on a Dask cluster. Runs are saved here, so workers need no shared disk."""

import logging
import threading
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from resilient_planner import __version__
from resilient_planner.experiments.sweep.trials import TrialSpec
from resilient_planner.model.errors import InputError
from resilient_planner.simulation.record import Run
from resilient_planner.simulation.storage import save_run
from resilient_planner.simulation.trial import run_trial

CONNECT_TIMEOUT_S = 10

_log = logging.getLogger(__name__)
_one_trial_per_process = threading.Lock()


def run_on_dask(
    trials: Sequence[TrialSpec], directory: Path, address: str
) -> Generator[tuple[TrialSpec, BaseException | None], None, None]:
    """Yield each trial once it is saved, or with the error that ended it."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("a sweep on Dask needs it installed: pip install distributed") from None
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    # Closing the client makes the scheduler drop the trials that have not begun.
    with client:
        _check_cluster(client, address)
        futures = {client.submit(_run, trial, pure=False): trial for trial in trials}
        for future in as_completed(futures, loop=client.loop):
            trial = futures.pop(future)
            try:
                run = future.result()
            except Exception as error:
                if future.status != "error":
                    raise ConnectionError(
                        f"lost the Dask scheduler at {address}. Finished trials are saved in "
                        f"{directory}; repeat the command to run the rest"
                    ) from error
                yield trial, error
            else:
                save_run(run, directory / trial.name, trial.settings)
                yield trial, None
            future.release()


def _check_cluster(client: Any, address: str) -> None:
    # A nested function travels by value, so it runs even where the package is missing.
    def installed_release() -> str:
        try:
            import resilient_planner
        except ImportError:
            return "no release"
        return resilient_planner.__version__

    workers = client.run(installed_release)
    releases = {address: client.run_on_scheduler(installed_release), **workers}
    for host, release in releases.items():
        if release != __version__:
            raise InputError(
                f"{host} has {release} of resilient-planner; "
                f"install {__version__} on the scheduler and on every worker"
            )
    if not workers:
        _log.warning("The cluster at %s has no workers yet; waiting for some.", address)


def _run(trial: TrialSpec) -> Run:
    # A plug-in need not be thread-safe, and Dask gives a worker several threads by default.
    with _one_trial_per_process:
        return run_trial(trial.scenario, trial.planner, trial.steps, trial.seed)
