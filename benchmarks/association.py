"""Tracking without names, among false alarms: `python -m benchmarks.association`.

Times are processor times, and are compared within this one run. The comparison with Stone Soup
needs the `bench` extra. `--tune` searches on from its settings, on seeds of their own.
"""

import argparse
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.association_baselines import GmPhd, Jpda, JpdaKeys, PhdKeys
from benchmarks.association_cases import FALSE_ALARMS, paper_case
from resilient_planner import api
from resilient_planner.cli.output import print_table
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.scan import Scan
from resilient_planner.simulation.camera import SimulatedCamera
from resilient_planner.simulation.gospa import DEFAULT_CUTOFF_M, match
from resilient_planner.simulation.target_motion import TargetMotion

STEPS = 200
FIRST_SEED, TUNING_SEEDS = 100, range(8)
# By the number of unlisted targets, as chosen on the tuning seeds.
TUNED: dict[int, tuple[JpdaKeys, PhdKeys]] = {
    0: (
        JpdaKeys(gate=0.9999),
        PhdKeys(
            detection_probability=0.9, birth_weight=0.0005, extract_from=0.005, merge_within=16.0
        ),
    ),
    3: (
        JpdaKeys(
            gate=0.9999,
            clutter_factor=0.3,
            hits_to_confirm=3,
            misses_to_delete=2.0,
            velocity_std_mps=0.15,
        ),
        PhdKeys(detection_probability=0.7, extract_from=0.3),
    ),
}
_CHOICES: dict[type, dict[str, tuple[float, ...]]] = {
    JpdaKeys: {
        "gate": (0.99, 0.999, 0.9999),
        "clutter_factor": (0.1, 0.3, 1.0, 3.0),
        "hits_to_confirm": (3, 4, 5),
        "misses_to_delete": (2.0, 3.0, 5.0),
        "velocity_std_mps": (0.15, 0.3, 1.0),
    },
    PhdKeys: {
        "extract_from": (0.005, 0.1, 0.3, 0.5),
        "detection_probability": (0.5, 0.6, 0.7, 0.9),
        "birth_weight": (0.0005, 0.003, 0.01),
        "merge_within": (8.0, 16.0, 32.0),
    },
}
_OF_NEW_TRACKS = ("hits_to_confirm", "misses_to_delete", "velocity_std_mps")

Scans = Mapping[int, Sequence[Scan]]


def our_estimates(mission: Mission, scans: Scans, steps: int) -> tuple[list[FloatArray], float]:
    tracker, estimates = Tracker(mission), []
    tracker.warm_up()
    belief, began_s = tracker.prior(), time.process_time()
    for step in range(1, steps + 1):
        belief = tracker.advance(belief, scans.get(step, ()))
        estimates.append(np.concatenate([belief.means, belief.found.means])[:, :2])
    return estimates, time.process_time() - began_s


def on_the_scans_of(run: api.Run, keys: JpdaKeys | PhdKeys | None) -> tuple[float, float]:
    """The mean GOSPA, and the milliseconds a step. Without keys, of our own filter."""
    assert run.scans is not None
    mission = run.scenario.mission()
    scans = run.scans.scans(mission)
    if keys is None:
        estimates, time_s = our_estimates(mission, scans, STEPS)
    else:
        baseline = Jpda(mission, keys) if isinstance(keys, JpdaKeys) else GmPhd(mission, keys)
        estimates, time_s = baseline.run(scans, STEPS)
    pairs = zip(run.target_states[1:, :, :2], estimates, strict=True)
    gospa_m = np.mean([match(*pair, DEFAULT_CUTOFF_M).gospa_m for pair in pairs])
    return float(gospa_m), 1000 * time_s / STEPS


def closed_loop(seeds: Sequence[int]) -> None:
    cases: dict[str, dict[str, Any]] = {
        "names, no false alarms": {"labelled": True, "false_alarms": 0},
        "names, false alarms": {"labelled": True},
        "no names, false alarms": {},
        "the same, half unlisted": {"unlisted": 3},
    }
    rows, named_m = [], None
    for label, keys in cases.items():
        runs = [api.run_trial(paper_case(seed, **keys), steps=STEPS) for seed in seeds]
        gospa_m, *counts = api.track_summary(runs).values()
        named_m = named_m or gospa_m
        rows.append([label, *(f"{each:.2f}" for each in (gospa_m, gospa_m / named_m, *counts))])
    headings = ["Case", "GOSPA (m)", "Ratio", "Missed", "False", "Switches"]
    print_table(f"Closed loop, {len(seeds)} seeds", headings, rows)
    _print_findings(runs)


def _print_findings(runs: Sequence[api.Run]) -> None:
    """Without names, a listed track may take an unlisted target, and a new track the listed one."""
    steps = []
    for run in runs:
        assert run.scans is not None
        mission = run.scenario.mission()
        estimates, _ = our_estimates(mission, run.scans.scans(mission), STEPS)
        pairs = zip(run.target_states[1:, :, :2], estimates, strict=True)
        held = np.array([len(match(*pair, DEFAULT_CUTOFF_M).targets) for pair in pairs])
        steps += [1 + np.argmax(held >= n) for n in range(len(mission.targets) + 1, held.max() + 1)]
    has_own = np.concatenate([np.isfinite(run.squared_errors[:, 3:]).any(axis=0) for run in runs])
    print(
        f"Found {len(steps)} of {len(has_own)} more targets than were listed within {STEPS} steps: "
        f"half by step {np.median(steps):.0f}, and the last at step {max(steps)}. "
        f"{has_own.sum()} of the unlisted ones had a track that was not a listed target's."
    )


def beside_stone_soup(seeds: Sequence[int]) -> None:
    rows = []
    for unlisted, tuned in TUNED.items():
        runs = [api.run_trial(paper_case(seed, unlisted=unlisted), steps=STEPS) for seed in seeds]
        results = np.mean([[on_the_scans_of(run, k) for k in (None, *tuned)] for run in runs], 0)
        for name, (gospa_m, time_ms) in zip(("ours", "JPDA", "GM-PHD"), results, strict=True):
            figures = f"{gospa_m:.2f}", f"{time_ms:.2f}", f"{time_ms / results[0, 1]:.0f}"
            rows.append([str(unlisted), name, *figures])
    headings = ["Unlisted", "Filter", "GOSPA (m)", "ms a step", "Times ours"]
    print_table(f"Identical scans, {len(seeds)} seeds", headings, rows)


def scaling(seed: int) -> None:
    """The robots fly as they did among six targets, in the same arena."""
    poses, rows, first_ms = api.run_trial(paper_case(seed), steps=STEPS).robot_poses, [], None
    for factor in (1, 3, 10):
        scenario = paper_case(seed, false_alarms=FALSE_ALARMS * factor, targets=6 * factor)
        mission, truth, scans = scenario.mission(), TargetMotion(scenario, seed), {}
        cameras = [SimulatedCamera(mission, robot.name, seed) for robot in mission.robots]
        for step in range(1, STEPS + 1):
            truth.advance()
            pairs = zip(cameras, poses[step].tolist(), strict=True)
            scans[step] = [camera.scan(step, pose, truth.positions) for camera, pose in pairs]
        time_ms = 1000 * min(our_estimates(mission, scans, STEPS)[1] for _ in range(3)) / STEPS
        first_ms = first_ms or time_ms
        figures = f"{time_ms:.2f}", f"{time_ms / first_ms:.1f}"
        rows.append([str(6 * factor), f"{FALSE_ALARMS * factor:g}", *figures])
    print_table("Scaling", ["Targets", "False alarms a scan", "ms a step", "Ratio"], rows)


def tune() -> None:
    """One key after another, each set to its best value."""
    for unlisted, tuned in TUNED.items():
        runs = [api.run_trial(paper_case(s, unlisted=unlisted), steps=STEPS) for s in TUNING_SEEDS]
        best: Any
        for best in tuned:
            scores: dict[Any, float] = {}
            for key, values in _CHOICES[type(best)].items():
                if not unlisted and key in _OF_NEW_TRACKS:
                    continue
                for keys in (replace(best, **{key: value}) for value in values):
                    if keys not in scores:
                        scores[keys] = float(np.mean([on_the_scans_of(r, keys)[0] for r in runs]))
                        print(f"{unlisted} unlisted: {scores[keys]:.3f} m with {keys}", flush=True)
                best = min(scores, key=scores.__getitem__)
            print(f"Best: {best}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--tune", action="store_true")
    options = parser.parse_args()
    if options.tune:
        return tune()
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    closed_loop(seeds)
    beside_stone_soup(seeds)
    return scaling(seeds[0])


if __name__ == "__main__":
    main()
