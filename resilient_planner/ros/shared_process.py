"""Several simulated robots' nodes in one process.

Usage: shared_process {robot,pilot} TEAM_NAMESPACE ROBOT... --ros-args ...
"""

import sys
from collections.abc import Callable
from functools import partial

from resilient_planner.ros.node import ScenarioNode, run
from resilient_planner.ros.nodes.coordinator import CoordinatorNode
from resilient_planner.ros.nodes.pilot import PilotNode
from resilient_planner.ros.nodes.planner import PlannerNode

_NODES: dict[str, list[Callable[..., ScenarioNode]]] = {
    "robot": [PlannerNode, CoordinatorNode],
    "pilot": [PilotNode],
}


def main() -> None:
    executable, namespace, *robots = sys.argv[1 : sys.argv.index("--ros-args")]
    run(
        *(
            partial(node, cli_args=["--ros-args", "-r", f"__ns:={namespace}/{robot}"])
            for node in _NODES[executable]
            for robot in robots
        )
    )


if __name__ == "__main__":
    main()
