"""Finds parameters that were given but that no node has. ROS would ignore them in silence."""

import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import yaml
from rclpy.node import Node

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.mistakes import suggestion


def check_names(nodes: Sequence[Node]) -> None:
    """Call it once all of a process's nodes have declared their parameters."""
    known = sorted({name for node in nodes for name in node.get_parameters_by_prefix("")})
    for node in nodes:
        # rclpy has no public way to list what a node was given.
        for name in sorted(set(node._parameter_overrides) - set(known)):
            complaint = f"{node.get_name()} has no parameter {name!r}; {suggestion(name, known)}"
            if name.partition(".")[0] not in _shared_names():
                raise InputError(complaint)
            node.get_logger().warning(complaint)


def _shared_names() -> set[str]:
    """Those under a wildcard in a parameter file, which may be meant for other nodes."""
    names: set[str] = set()
    for flag, path in pairwise(sys.argv):
        if flag == "--params-file":
            # The base loader reads every tag and value as text, so it takes whatever ROS has.
            names |= _under_wildcards(yaml.load(Path(path).read_bytes(), yaml.BaseLoader), "")
    return names


def _under_wildcards(section: object, node_pattern: str) -> set[str]:
    names: set[str] = set()
    for key, value in section.items() if isinstance(section, dict) else ():
        if key != "ros__parameters":
            names |= _under_wildcards(value, f"{node_pattern}/{key}")
        elif node_pattern.endswith("*"):
            names |= {name.partition(".")[0] for name in value}
    return names
