"""What real processes cost: idle, in the demo's mission, in a crowd, and as a large team.

Usage: python -m benchmarks.nodes [idle] [demo] [pilot] [team]
"""

import json
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from benchmarks.release import COMMIT, release_environment
from resilient_planner.cli.output import print_table
from resilient_planner.ros.domain import private_domain
from resilient_planner.ros.processes.process import Process
from resilient_planner.ros.processes.team import Team, simulated_robot_processes, world_process
from resilient_planner.ros.supervisor import Supervisor
from resilient_planner.scenario.loading import load_scenario

_IDLE_S = 15.0
_POSE_PERIOD_S = 0.025
_POSES = 320
_TEAMMATES, _BOXES = 50, 200
_LARGE_TEAM = 40


def _versions() -> dict[str, dict[str, str]]:
    return {"This checkout": {}, f"Release {COMMIT}": release_environment()}


def _processor_s(pid: int) -> float:
    """Of all its threads. The first figure of `schedstat` is in nanoseconds."""
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def _memory_mb(pid: int, kind: str) -> float:
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{kind}:")) / 1e3


@contextmanager
def _command(environment: Mapping[str, str], *words: str) -> Iterator[subprocess.Popen[str]]:
    """Always in a private domain."""
    variables = {**os.environ, **environment, "ROS_DOMAIN_ID": ""}
    command = [sys.executable, "-m", "resilient_planner", *words]
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as process:
        yield process
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed")


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _up(environment: Mapping[str, str], *words: str) -> tuple[dict[str, Any], float, float]:
    """The summary, the processor time, and the most memory, with shared pages counted once."""
    before_s, most_mb = _children_s(), 0.0
    with _command(environment, "up", *words, "--json") as process:
        while process.poll() is None:
            try:
                children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
                pids = [process.pid, *map(int, children.split())]
                most_mb = max(most_mb, sum(_memory_mb(pid, "Pss") for pid in pids))
            except (OSError, StopIteration):
                pass  # A process has just ended.
            time.sleep(3.0)
        summary = process.communicate()[0]
    return json.loads(summary), _children_s() - before_s, most_mb


def idle() -> None:
    rows = []
    team = Team(load_scenario("paper"), Path("paper"), use_sim_time=True)
    for version, environment in _versions().items():
        with private_domain() as domain, Supervisor(domain | environment, "error") as supervisor:
            # It sends poses in real time while it waits for the other robots.
            supervisor.start(world_process(team, join_wait=1e6))
            pids = [supervisor.start(each).pid for each in simulated_robot_processes(team, "r1")]
            time.sleep(_IDLE_S)
            before_s = [_processor_s(pid) for pid in pids]
            time.sleep(_IDLE_S)
            for name, pid, began_s in zip(("Planner", "Pilot"), pids, before_s, strict=True):
                share = (_processor_s(pid) - began_s) / _IDLE_S
                rows.append((name, version, f"{share:.2%}", f"{_memory_mb(pid, 'Rss'):.0f} MB"))
    print_table("A robot that waits for a mission", ["Process", "", "Of a core", "Resident"], rows)


def demo() -> None:
    runs: list[tuple[str, dict[str, str], list[str]]] = [
        (version, environment, []) for version, environment in _versions().items()
    ]
    runs.append(("This checkout, with the live page", {}, ["--watch", "--speed", "5"]))
    costs = [
        (name, *_up(environment, "paper", "--out", f"run-{number}", *words)[1:])
        for number, (name, environment, words) in enumerate(runs)
    ]
    print_table(
        "up paper --out: the mission of `make demo`",
        ["", "Processor time", "÷ the release's", "Memory"],
        [(n, f"{s:.1f} s", f"{s / costs[1][1]:.2f}", f"{mb:,.0f} MB") for n, s, mb in costs],
    )


def _document(starts: list[list[float]], **keys: Any) -> dict[str, Any]:
    return {
        "version": 1,
        "step": 0.5,
        "horizon": 25,
        "min_separation": 1.0,
        "robot_defaults": {
            "controls": {"speeds": [1.0, 3.0], "turn_rates": [0.0, 1.0, -1.0, 3.0, -3.0]},
            "sensor": {"range": 10.0, "fov_deg": 94.0},
        },
        "robots": [{"name": f"r{i + 1}", "start": start} for i, start in enumerate(starts)],
    } | keys


def _saved(document: dict[str, Any]) -> Team:
    path = Path("scenario.yaml").resolve()
    path.write_text(yaml.safe_dump(document))
    return Team(load_scenario(path), path)


def _field(teammates: int, boxes: int) -> Team:
    """Robots 20 m apart, as 100 are in a 200 m arena, with boxes between them."""
    starts = [[20.0 * (i % 8), 20.0 * (i // 8), 0.0] for i in range(teammates + 1)]
    starts.insert(0, starts.pop(teammates // 2 + 2 if teammates else 0))
    centres = [[10.0 * (i % 15) - 5, 10.0 * (i // 15) - 5] for i in range(boxes)]
    return _saved(
        _document(
            starts,
            arena={"x": [-20, 160], "y": [-20, 160]},
            attacks=0,
            targets=[{"name": "t1", "position": [1, 1]}],
            obstacles=[{"box": {"center": centre, "size": [1, 1]}} for centre in centres],
        )
    )


def _time_per_pose_s(team: Team, environment: Mapping[str, str], together: bool) -> float:
    """Of the pilot's whole process. Its robot flies 5 cm beside its plan, so walls are checked."""
    import rclpy
    from geometry_msgs.msg import PoseStamped

    from resilient_planner import msg
    from resilient_planner.model.plan import Plan
    from resilient_planner.ros import qos
    from resilient_planner.ros.conversions import map_header, stamp_of, stamped_pose
    from resilient_planner.ros.team_poses import TeamPosesPublisher

    mission, starts = team.scenario.mission(), team.scenario.starts()
    robot, process = mission.robots[0], team.process("pilot", "r1", {"autostart": True})
    circling = robot.controls.tolist().index([1.0, 1.0])
    plan = Plan("r1", starts["r1"], (circling,) * mission.horizon)
    with _driver(process, environment) as (node, pid):
        shared = TeamPosesPublisher(node, starts) if together else None
        poses = {n: node.create_publisher(PoseStamped, f"{n}/pose", qos.STREAM) for n in starts}
        plans = node.create_publisher(msg.Plan, "r1/plan", qos.PLANS)
        states: list[str] = []
        node.create_subscription(
            msg.PilotStatus, "r1/pilot/status", lambda s: states.append(s.state), qos.LATCHED
        )
        while not states:
            rclpy.spin_once(node, timeout_sec=1.0)
        start_s, before_s = time.time() + 1.0, 0.0
        plans.publish(
            msg.Plan(
                header=map_header(stamp_of(start_s)),
                robot="r1",
                start=list(plan.start),
                choices=plan.choices,
                controls=plan.controls(mission).ravel().tolist(),
            )
        )
        for count in range(-80, _POSES):
            time.sleep(_POSE_PERIOD_S - time.time() % _POSE_PERIOD_S)
            now_s = time.time()
            if count == 0:
                before_s = _processor_s(pid)
            x, y, heading = robot.motion.advance(plan.start, (1, 1), max(now_s - start_s, 0))
            places = starts | {"r1": (x + 0.05, y, heading)}
            if shared:
                for name, (x, y, _) in places.items():
                    shared.note(name, now_s, x, y, 0.0)
                shared.publish(now_s)
            for name, place in reversed(places.items()):
                poses[name].publish(stamped_pose(stamp_of(now_s), place))
        used_s = _processor_s(pid) - before_s
        rclpy.spin_once(node, timeout_sec=1.0)
        return used_s / _POSES if states[-1] == "following" else math.nan


@contextmanager
def _driver(process: Process, environment: Mapping[str, str]) -> Iterator[tuple[Any, int]]:
    """A node in this process, and the id of `process`, in a domain of their own."""
    import rclpy

    earlier = dict(os.environ)
    with private_domain() as domain, Supervisor({**domain, **environment}, "error") as supervisor:
        os.environ.update(domain)
        rclpy.init(args=[])
        node = rclpy.create_node("driver")
        try:
            yield node, supervisor.start(process).pid
        finally:
            node.destroy_node()
            rclpy.shutdown()
            os.environ.clear()
            os.environ.update(earlier)


def pilot() -> None:
    lone_s = _time_per_pose_s(_field(0, 0), {}, together=True)
    crowd = _field(_TEAMMATES, _BOXES)
    costs = {
        "Alone in the open": lone_s,
        "In the crowd, under motion capture": _time_per_pose_s(crowd, {}, together=True),
        "In the crowd, each on its own localisation": _time_per_pose_s(crowd, {}, together=False),
        f"In the crowd, release {COMMIT}": _time_per_pose_s(crowd, release_environment(), False),
    }
    print_table(
        f"A pilot's process at 40 poses a second; the crowd is {_TEAMMATES} robots, {_BOXES} boxes",
        ["", "Per pose", "÷ alone"],
        [(name, f"{s * 1e3:.2f} ms", f"{s / lone_s:.1f}") for name, s in costs.items()],
    )


def team() -> None:
    starts = [[8.0 + 16 * (i % 8), 12.0 + 24 * (i // 8), 0.7 * i % 3] for i in range(_LARGE_TEAM)]
    targets = [
        {"name": f"t{i + 1}", "position": [x + 5, y + 7]} for i, (x, y, _) in enumerate(starts)
    ]
    arena = {"x": [0, 128], "y": [0, 128]}
    path = _saved(_document(starts, arena=arena, attacks=4, targets=targets)).scenario_path
    began_s = time.monotonic()
    summary, used_s, most_mb = _up({}, str(path), "--steps", "30")
    print_table(
        f"up with {_LARGE_TEAM} robots and targets, for 30 steps",
        ["Measure", "Value"],
        [
            ("Time", f"{time.monotonic() - began_s:.0f} s"),
            ("Processor time", f"{used_s:.0f} s"),
            ("Memory", f"{most_mb:,.0f} MB"),
            *(
                (key, str(summary.get(key)))
                for key in ("lost", "missed_plans", "unfinished_rounds", "closest_approach")
            ),
        ],
    )


def main() -> None:
    parts = {part.__name__: part for part in (idle, demo, pilot, team)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    # Users' Python keeps its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    versions = _versions()
    # Away from the checkout, which `python -m` would prefer to the release.
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        os.chdir(folder)
        for environment in versions.values():
            with _command(environment, "simulate", "paper", "--steps", "2") as compiling:
                compiling.communicate()
        with _command({}, "compile") as compiling:
            compiling.communicate()
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
