"""What the team protocol costs, and how it stands up to loss, to time and to a killed leader."""

import gc
import os
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from resilient_planner.cli.output import notices, print_table
from resilient_planner.experiments.table_one import ROWS, layout
from resilient_planner.model.errors import InputError
from resilient_planner.ros.supervisor import require_ros
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.simulation.trial import Trial, run_trial
from resilient_planner.team.scan_history import Inference

_LOSS_TRIALS = 10
_LONG_RUN_STEPS = 10_000
_FAILOVERS = 3


def _team_of(size: int, planner: str) -> Scenario:
    row = replace(ROWS[0], robots=size, targets=size, attacks=size // 5)
    return layout(row, seed=0, planner=planner, steps=1)


def round_costs() -> None:
    rows = []
    for planner in ("bait", "maxmin"):
        seconds = {}
        for size in (10, 100):
            trial = Trial(_team_of(size, planner))
            began_s = time.process_time()
            trial.advance()
            seconds[size] = time.process_time() - began_s
            (planning,) = trial.referee.plannings
            rows.append(
                (
                    planner,
                    str(size),
                    str(planning.rounds),
                    f"{planning.bytes_sent / 1e3:,.0f} kB",
                    f"{seconds[size]:.2f} s",
                    f"{seconds[size] / seconds[10]:.0f}",
                )
            )
    print_table(
        "One election and round, n robots and n targets, α = n/5, all on one core",
        ["Planner", "n", "Rounds", "Sent", "Time", "Time ÷ n = 10"],
        rows,
    )


def loss_costs() -> None:
    rows, lossless_gain = [], 0.0
    for loss in (0.0, 0.3, 0.5):
        network = {"live": True, "loss": loss, "delay": 0.002, "jitter": 0.005}
        runs = [
            run_trial(layout(ROWS[6], seed, network=network, steps=100))
            for seed in range(_LOSS_TRIALS)
        ]
        plannings = [planning for run in runs for planning in run.plannings]
        gain = fmean(planning.worst_case_gain for planning in plannings)
        lossless_gain = lossless_gain or gain
        rows.append(
            (
                f"{loss:.0%}",
                f"{gain / lossless_gain:.3f}",
                str(sum(run.missed_plans for run in runs)),
                f"{fmean(planning.bytes_sent for planning in plannings) / 1e3:.0f} kB",
            )
        )
    print_table(
        f"maxmin live, 10 robots, 10 targets, α = 2, {_LOSS_TRIALS} trials of 100 steps",
        ["Loss", "Worst-case gain ÷ lossless", "Missed plans", "Sent per planning"],
        rows,
    )


def memory_over_time() -> None:
    paper = load_scenario("paper")
    network = {"live": True, "loss": 0.1}
    trial = Trial(
        paper.with_changes(robots=paper.robots[:3], steps=_LONG_RUN_STEPS, network=network)
    )
    tracemalloc.start()
    held = {}
    while not trial.finished:
        trial.advance()
        # The record of a run grows with it; the robots must not.
        trial.referee.plannings.clear()
        if trial.step in (1000, 5000, _LONG_RUN_STEPS):
            gc.collect()
            held[trial.step] = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    print_table(
        "Memory held by three live robots at 10% loss",
        ["Step", "Held", "÷ step 1000"],
        [(str(s), f"{size / 1e6:.2f} MB", f"{size / held[1000]:.2f}") for s, size in held.items()],
    )


def failover_over_dds() -> None:
    import rclpy

    from resilient_planner import msg
    from resilient_planner.ros import qos
    from resilient_planner.ros.domain import private_domain
    from resilient_planner.ros.processes.team import Team, planning_process
    from resilient_planner.ros.supervisor import Supervisor

    scenario = load_scenario("paper")
    leaders = dict.fromkeys(scenario.starts(), "")
    delays_s = []
    with (
        tempfile.TemporaryDirectory() as folder,
        private_domain() as environment,
        Supervisor(environment) as supervisor,
    ):
        os.environ.update(environment)
        rclpy.init(args=[])
        node = rclpy.create_node("stopwatch")
        team = Team(scenario, save_scenario(scenario, Path(folder)))

        def note(view: msg.TeamView) -> None:
            if view.robot in leaders:
                leaders[view.robot] = view.leader

        def wait_for_one_leader() -> str:
            while len(named := set(leaders.values())) > 1 or not named <= leaders.keys():
                rclpy.spin_once(node, timeout_sec=0.01)
            return named.pop()

        for name in leaders:
            node.create_subscription(msg.TeamView, f"/{name}/team_view", note, qos.LATCHED)
            supervisor.start(planning_process(team, name))
        for _ in range(_FAILOVERS):
            leader = wait_for_one_leader()
            supervisor.running[f"{leader}/robot"].kill()
            killed_s = time.monotonic()
            del leaders[leader]
            wait_for_one_leader()
            delays_s.append(time.monotonic() - killed_s)
        rclpy.shutdown()
    print_table(
        "Real processes over DDS: from a killed leader until all follow a new one",
        ["Kill", "Time"],
        [(str(number), f"{delay_s:.2f} s") for number, delay_s in enumerate(delays_s, start=1)],
    )


def main() -> None:
    Inference(load_scenario("paper").mission()).warm_up()
    round_costs()
    loss_costs()
    memory_over_time()
    try:
        require_ros()
    except InputError:
        notices.print("Leader failover over DDS is not measured; run `make setup` first.")
    else:
        failover_over_dds()


if __name__ == "__main__":
    main()
