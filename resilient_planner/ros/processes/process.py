"""One process to start."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

PACKAGE = "resilient_planner"

SUPERVISOR_PID_VARIABLE = "RESILIENT_PLANNER_SUPERVISOR"
"""A node stops by itself if this process is gone, as after a SIGKILL."""

GRACE_S = 15.0
"""How long a process may take to end. Saving a long run on a busy computer takes a while."""
LANDING_S = 60.0
"""The longest that a stopping pilot waits for its vehicle to land."""
LANDING_GRACE_S = LANDING_S + GRACE_S

ParameterValue = bool | int | float | str


@dataclass(frozen=True)
class Process:
    executable: str
    namespace: str = ""
    """Absolute, or empty for the root."""
    parameters: Mapping[str, ParameterValue] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    package: str = PACKAGE
    robot: str | None = None
    """The robot that it belongs to, if any."""
    essential: bool = False
    """Whether everything else stops when it ends."""
    lands: bool = False
    """Whether it ends only once its vehicles are down."""
    outlasts_landing: bool = False
    """Whether it is stopped only after every process that `lands` has ended."""
    arguments: Sequence[str] = ()
    parameter_files: Sequence[str] = ()
    """Relative to its package's share folder."""
    also_needs: Sequence[str] = ()
    """Packages without which it starts but does not work."""

    @property
    def label(self) -> str:
        return f"{self.robot}/{self.executable}" if self.robot else self.executable

    @property
    def labels(self) -> list[str]:
        """One for each robot that it serves."""
        return [self.label]

    @property
    def module(self) -> str:
        """Of one of this package's executables."""
        return f"{PACKAGE}.ros.nodes.{self.executable}"

    def command(self) -> list[str]:
        return [sys.executable, "-m", self.module, *self.ros_arguments()]

    def ros_arguments(self) -> list[str]:
        words = ["--ros-args", "-r", f"__ns:={self.namespace or '/'}"]
        for name, value in self.parameters.items():
            # ROS reads the value as YAML; quoting keeps a path or a name a string.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for source, destination in self.remappings.items():
            words += ["-r", f"{source}:={destination}"]
        return words
