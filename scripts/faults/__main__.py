"""Run the team, pilots included, through seeded schedules of faults, and check its promises.

python -m scripts.faults --count 1000
python -m scripts.faults --first 123 --count 1    # replay one, and print its scenario
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

import yaml

from resilient_planner.scenario.schema import Scenario
from resilient_planner.team.scan_history import Inference
from scripts.faults.promises import broken_promises
from scripts.faults.schedules import most_waves, schedule


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.count == 1:
        print(yaml.safe_dump(schedule(arguments.first), default_flow_style=None, sort_keys=False))
        if waves := most_waves(arguments.first):
            print(f"# The team is made to take its turns in at most {waves} waves.")
    Inference(Scenario.model_validate(schedule(0)).mission()).warm_up()
    failed = 0
    seeds = range(arguments.first, arguments.first + arguments.count)
    with ProcessPoolExecutor() as pool:
        for done, broken in enumerate(pool.map(broken_promises, seeds, chunksize=10), start=1):
            failed += bool(broken)
            for promise in broken[:3]:
                print(promise, flush=True)
            if done % 100 == 0 or done == len(seeds):
                print(f"{done} schedules, {failed} with a broken promise", flush=True)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
