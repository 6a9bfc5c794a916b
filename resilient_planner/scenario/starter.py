"""A first scenario for a user to edit."""

import os
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.json_schema import SCHEMA_FILE, json_schema_text
from resilient_planner.scenario.loading import EXAMPLES, example_names
from resilient_planner.scenario.mistakes import quoted, suggestion

TEMPLATE = Path(__file__).parent / "template.yaml"
_EDITOR_HINT = f"# yaml-language-server: $schema={SCHEMA_FILE}\n"


def write_starter(file: Path, example: str | None = None) -> list[Path]:
    """Write the template or an example, with its data and the JSON Schema. Overwrites nothing."""
    if example is not None and example not in example_names():
        remedy = suggestion(example, example_names())
        raise InputError(f"no example is named {quoted(example)}; {remedy}")
    if os.path.isdir(file):
        raise InputError(f"{file} is a folder; name a file, such as {file / 'scenario.yaml'}")
    source = EXAMPLES / f"{example}.yaml" if example else TEMPLATE
    contents = {file: _EDITOR_HINT.encode() + source.read_bytes()}
    if example:
        for data in sorted((EXAMPLES / example).glob("*")):
            copy = file.parent / example / data.name
            if not (copy.is_file() and copy.read_bytes() == data.read_bytes()):
                contents[copy] = data.read_bytes()
    for path in contents:
        if os.path.lexists(path):
            raise InputError(f"{path} already exists; move it, or name another file or folder")
    if not os.path.lexists(file.parent / SCHEMA_FILE):
        contents.setdefault(file.parent / SCHEMA_FILE, json_schema_text().encode())
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as output:
            output.write(content)
    return list(contents)
