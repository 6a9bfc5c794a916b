"""Opening a scenario by path or by an example's name."""

from pathlib import Path

import yaml

from resilient_planner.scenario.schema import Scenario

EXAMPLES = Path(__file__).parent / "examples"


def find_scenario(path_or_example: str | Path) -> Path:
    """The absolute path of a scenario file or of a shipped example."""
    path = Path(path_or_example)
    return path.resolve() if path.is_file() else EXAMPLES / f"{path_or_example}.yaml"


def load_scenario(path_or_example: str | Path) -> Scenario:
    return Scenario.model_validate(yaml.safe_load(find_scenario(path_or_example).read_bytes()))
