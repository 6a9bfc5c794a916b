"""The public interface as a set of lines. `python -m support.public_interface` prints them."""

import dataclasses
import inspect
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

from resilient_planner import api
from resilient_planner.cli.main import build_app

ROOT = Path(api.__file__).parents[1]
JSON_COMMANDS = [
    "check lab",
    "plan lab",
    "simulate lab --steps 2 --out run",
    "sweep lab --steps 2 --trials 2 --planner sequential,bait --workers 1 --out sweep",
    "report sweep",
    "export gazebo lab --out world",
]


def flags(group=None, prefix=""):
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        yield f"command {prefix}{name}"
        yield from (f"flag {prefix}{name} {o}" for p in command.params for o in p.opts if "-" in o)
        if hasattr(command, "commands"):
            yield from flags(command, f"{prefix}{name} ")


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        at = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"argument {name} {parameter.name}{at}"
        if parameter.default is not parameter.empty:
            yield f"optional {name} {parameter.name}"


def python_names():
    for name in api.__all__:
        thing = getattr(api, name)
        yield f"name {name}"
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            yield from arguments(name, thing)
        if name == "Scenario":
            yield from (f"member {name}.{key}" for key in thing.model_fields)
        own = [
            cls for cls in getattr(thing, "__mro__", ()) if "resilient_planner" in cls.__module__
        ]
        for key, member in [item for cls in own for item in vars(cls).items()]:
            if not key.startswith(("_", "model_")):
                yield f"member {name}.{key}"
                if inspect.isfunction(member):
                    yield from arguments(f"{name}.{key}", member)


def message_fields():
    internal = {"Bid", "Checkpoint", "Choices", "Draft", "Envelope", "Heartbeat"}
    for path in sorted(ROOT.glob("msg/*.msg")):
        if path.stem not in internal and not path.stem.startswith("Scan"):
            lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
            yield from (f"field {path.stem} {' '.join(words)}" for words in lines if words)


def executables():
    nodes = ROOT.glob("resilient_planner/ros/nodes/[a-z]*.py")
    return [f"executable {path.stem}" for path in nodes]


def keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list) and value:
        yield from keys(value[0], f"{path}[]")


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        for line in JSON_COMMANDS:
            command = [sys.executable, "-m", "resilient_planner", *line.split(), "--json"]
            environment = os.environ | {"PYTHONPATH": str(ROOT)}
            result = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            assert result.returncode == 0, result.stderr
            yield from keys(json.loads(result.stdout), f"json {line.split()[0]}")


def public_interface():
    return {*flags(), *python_names(), *message_fields(), *executables(), *json_keys()}


if __name__ == "__main__":
    print("\n".join(sorted(public_interface())))
