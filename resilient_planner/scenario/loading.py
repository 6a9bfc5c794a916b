"""Opening a scenario by path or by an example's name."""

import os
from collections.abc import Iterator
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.data_file import Reading
from resilient_planner.scenario.document import Node, read_document
from resilient_planner.scenario.mistakes import KeyPath, Mistake, nearest
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.validation import located_error, validate_document

EXAMPLES = Path(__file__).parent / "examples"
_LISTS_OF_ANY_LENGTH = ("speeds", "turn_rates")


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


def find_scenario(path_or_example: str | Path) -> Path:
    """The absolute path of a scenario file or of a shipped example."""
    name = str(path_or_example)
    path = Path(os.path.expanduser(name))
    if os.path.isfile(path):
        return path.resolve()
    if name in example_names():
        return EXAMPLES / f"{name}.yaml"
    if os.path.exists(path):
        inside = path / "scenario.yaml"
        remedy = f"did you mean {inside}?" if os.path.isfile(inside) else "name a scenario file"
        raise InputError(f"{name}: not an ordinary file; {remedy}")
    neighbours = [str(file) for file in path.parent.glob("*.y*ml") if file.stem == path.stem]
    match = next(iter(neighbours), None) or nearest(name, example_names())
    remedy = f"did you mean {match}?" if match else f"the examples are {', '.join(example_names())}"
    raise InputError(f"{name}: no such file or example; {remedy}")


def load_scenario(path_or_example: str | Path) -> Scenario:
    """Raises `InputError`, which gives the file, line, key and remedy of each mistake."""
    path = find_scenario(path_or_example)
    root = read_document(path)
    scenario = validate_document(Scenario, root, path, Reading(path.parent))
    if doubts := list(_possible_decimal_commas(root, ())):
        raise located_error(path, root, doubts)
    return scenario


def _possible_decimal_commas(node: Node, path: KeyPath) -> Iterator[Mistake]:
    """Elsewhere a split number makes its list too long. Here it would pass as two numbers."""
    if node.tight_comma and path[-1] in _LISTS_OF_ANY_LENGTH:
        yield Mistake(path, "is ambiguous; put a space after each comma")
    for key, child in node.children.items():
        if child.children:
            yield from _possible_decimal_commas(child, (*path, key))
