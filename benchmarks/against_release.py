"""`maxmin` with a quarter of a second against release 0.1 with one: on fresh random cases.

python -m benchmarks.against_release
"""

import argparse
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.release import ROOT, release_environment
from resilient_planner.cli.output import print_table
from resilient_planner.experiments.table_one import ROWS, layout
from resilient_planner.scenario.saving import save_scenario

_BUDGETS_S = 1.0, 0.25
# Budgets are in processor time, so that other work on the computer takes none of them.
_WORKER = """
import gc, sys, time
time.perf_counter = time.process_time
from resilient_planner import api
api.plan(api.load_scenario("paper"))
gc.freeze()
for line in sys.stdin:
    score = api.plan(api.load_scenario(line.strip()), "maxmin", budget_s=float(sys.argv[1])).score
    print(score.worst_case_gain, score.gain, flush=True)
"""


def _gains(release: dict[str, str], files: list[Path]) -> np.ndarray:
    """(cases, 2 trees, 2): with and without the attack. The trees take turns, case by case."""
    gains, present = [], {"PYTHONPATH": str(ROOT)}
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", _WORKER, str(budget_s)],
                    cwd=files[0].parent,
                    env=os.environ | variables,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for variables, budget_s in zip((release, present), _BUDGETS_S, strict=True)
        ]
        for file in files:
            for worker in workers:
                assert worker.stdin
                assert worker.stdout
                print(file, file=worker.stdin, flush=True)
                gains.append([float(word) for word in worker.stdout.readline().split()])
    return np.array(gains).reshape(len(files), 2, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--release", type=Path, help="a copy of the release; by default it is built"
    )
    parser.add_argument("--first-seed", type=int, default=20_000)
    parser.add_argument("--cases", type=int, default=45)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, files = Path(name), []
        for index in range(arguments.cases):
            (folder / str(index)).mkdir()
            scenario = layout(ROWS[index % len(ROWS)], arguments.first_seed + index)
            files.append(save_scenario(scenario, folder / str(index)))
        copy = arguments.release
        gains = _gains(
            {"PYTHONPATH": str(copy.resolve())} if copy else release_environment(), files
        )
    means = gains.mean(axis=0)
    errors = (gains[:, 1] - gains[:, 0]).std(axis=0, ddof=1) / len(files) ** 0.5
    print_table(
        f"maxmin on {len(files)} random cases of Table I's rows (goal: a worst-case ratio of 1)",
        ["Gain", "Release, 1 s", "Now, 0.25 s", "Ratio ± standard error"],
        [
            (label, f"{old:.2f}", f"{new:.2f}", f"{new / old:.4f} ± {error / old:.4f}")
            for label, old, new, error in zip(
                ("Worst case", "No attack"), *means, errors, strict=True
            )
        ],
    )


if __name__ == "__main__":
    main()
