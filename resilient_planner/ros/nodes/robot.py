"""A robot's planner and coordinator nodes in one process, which halves memory and discovery."""

from resilient_planner.ros.node import run
from resilient_planner.ros.nodes.coordinator import CoordinatorNode
from resilient_planner.ros.nodes.planner import PlannerNode


def main() -> None:
    # The planner first: the robot joins the team only when it is warmed up.
    run(PlannerNode, CoordinatorNode)


if __name__ == "__main__":
    main()
