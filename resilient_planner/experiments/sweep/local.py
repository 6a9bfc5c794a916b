"""Running trials on this machine's cores, in processes that never outlive the sweep."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from pathlib import Path

from resilient_planner.experiments.sweep.trials import TrialSpec
from resilient_planner.planning.team_plan import warm_up
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.storage import save_run
from resilient_planner.simulation.trial import run_trial

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def run_locally(
    trials: Sequence[TrialSpec], directory: Path, workers: int | None
) -> Generator[tuple[TrialSpec, BaseException | None], None, None]:
    """Yield each trial once it is saved, or with the error that ended it."""
    # Forking a process that has threads, as a progress bar does, can deadlock.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    count = min(workers or _usable_cores(), len(trials))
    pool = ProcessPoolExecutor(count, context, _exit_when_cut, (lifeline,))
    try:
        # In a worker, because Numba's compiler can swallow a Ctrl-C. Trials report its errors.
        scenarios = list({id(trial.scenario): trial.scenario for trial in trials}.values())
        _submit(pool, _compile_once, scenarios).exception()
        futures = {_submit(pool, _run_and_save, trial, directory): trial for trial in trials}
        for future in as_completed(futures):
            yield futures[future], future.exception()
        pool.shutdown()
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()


def _submit(
    pool: ProcessPoolExecutor, job: Callable[..., None], *arguments: object
) -> Future[None]:
    """A submission may start a worker, or find that one has died."""
    try:
        with _inherited_by_workers():
            return pool.submit(job, *arguments)
    except BrokenExecutor as error:
        failed: Future[None] = Future()
        failed.set_exception(error)
        return failed


def _compile_once(scenarios: Sequence[Scenario]) -> None:
    """Fill Numba's cache, so that the workers do not all compile the same kernels."""
    for scenario in scenarios:
        warm_up(scenario.mission())


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _inherited_by_workers() -> Iterator[None]:
    """One BLAS thread each, and deafness to Ctrl-C, which is the parent's to handle."""
    unset = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _exit_when_cut(lifeline: Connection) -> None:
    """The parent's end closes when it gives up, and also when it is killed outright."""

    def watch() -> None:
        wait([lifeline])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_and_save(trial: TrialSpec, directory: Path) -> None:
    run = run_trial(trial.scenario, trial.planner, trial.steps, trial.seed)
    save_run(run, directory / trial.name, trial.settings)
