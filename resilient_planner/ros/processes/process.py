"""One process to start."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

PACKAGE = "resilient_planner"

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

    @property
    def label(self) -> str:
        return f"{self.robot}/{self.executable}" if self.robot else self.executable

    def command(self) -> list[str]:
        """The command line of one of this package's executables."""
        module = f"{PACKAGE}.ros.nodes.{self.executable}"
        words = [sys.executable, "-m", module, "--ros-args", "-r", f"__ns:={self.namespace or '/'}"]
        for name, value in self.parameters.items():
            # ROS reads the value as YAML; quoting keeps a path or a name a string.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for source, destination in self.remappings.items():
            words += ["-r", f"{source}:={destination}"]
        return words
