"""Turns what pydantic finds into messages with a file, a line, a key and a remedy."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.defaults import DEFAULTS_KEYS
from resilient_planner.scenario.document import Node
from resilient_planner.scenario.mistakes import (
    KeyPath,
    Mistake,
    MistakesFound,
    nearest,
    quoted,
    suggestion,
)
from resilient_planner.scenario.section import Section, subsection

_MOST_EXPLAINED = 200
_MOST_SHOWN = 10
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_NUMBER, _WHOLE_NUMBER, _SWITCH = "write a number", "write a whole number", "write true or false"
_KEYS = "write `key: value` lines beneath it, or {key: value}"
_REMEDIES = {
    "finite_number": "write a finite number",
    "float_type": _NUMBER,
    "float_parsing": _NUMBER,
    "int_type": _WHOLE_NUMBER,
    "int_parsing": _WHOLE_NUMBER,
    "int_from_float": _WHOLE_NUMBER,
    "int_parsing_size": "write a smaller number",
    "bool_type": _SWITCH,
    "bool_parsing": _SWITCH,
    "string_type": "write text, in quotes if it looks like something else",
    "tuple_type": "write a list, as [a, b] or with a dash before each entry",
    "model_type": _KEYS,
    "dict_type": _KEYS,
}

Model = TypeVar("Model", bound=Section)


def validate(model: type[Model], data: Any, context: Any = None) -> Model:
    """Raises `MistakesFound`."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        details = error.errors(include_url=False)[:_MOST_EXPLAINED]
        raise MistakesFound(list(_explained(model, details))) from None


def validate_document(model: type[Model], root: Node, file: Path, context: Any = None) -> Model:
    """Raises `InputError`, with one line for each mistake."""
    try:
        return validate(model, root.data, context)
    except MistakesFound as found:
        raise located_error(file, root, found.mistakes) from None


def located_error(file: Path, root: Node, mistakes: Iterable[Mistake]) -> InputError:
    return InputError("\n".join(located_lines(file, root, mistakes)))


def located_lines(file: Path, root: Node, mistakes: Iterable[Mistake]) -> list[str]:
    """In the file's order. A mistake that many entries inherit is listed once."""
    located = sorted({_locate(root, mistake) for mistake in mistakes})
    lines = [f"{file}:{line}: {text}" for line, text in located[:_MOST_SHOWN]]
    return [*lines, "... and more; correct these first"] if located[_MOST_SHOWN:] else lines


def _locate(root: Node, mistake: Mistake) -> tuple[int, str]:
    path, message = mistake
    node, depth = root.descend(path)
    if len(path) > depth >= 2 and path[0] in DEFAULTS_KEYS:
        inherited_path = (DEFAULTS_KEYS[str(path[0])], *path[2:])
        inherited, inherited_depth = root.descend(inherited_path)
        if inherited_depth + 1 > depth:
            node, path = inherited, inherited_path
    if node.tight_comma:
        message += f" (if {node.tight_comma} is one number, write it with a point)"
    return node.line, str(Mistake(path, message))


def _explained(model: type[Section], details: list[ErrorDetails]) -> Iterator[Mistake]:
    paths = [tuple(detail["loc"]) for detail in details]
    # One slip should give one message: a misspelt key is not also reported as missing,
    # nor a list as too short because an entry of it was refused.
    meant = {
        (*path[:-1], nearest(str(path[-1]), _keys(model, path[:-1])))
        for path, detail in zip(paths, details, strict=True)
        if detail["type"] == "extra_forbidden"
    }
    holders = {path[:length] for path in paths for length in range(len(path))}
    orphaned = {key for key, defaults_key in DEFAULTS_KEYS.items() if (defaults_key,) in meant}
    for path, detail in zip(paths, details, strict=True):
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, MistakesFound):
            yield from (Mistake((*path, *inner), message) for inner, message in cause.mistakes)
        elif cause is not None:
            yield Mistake(path, str(cause))
        elif detail["type"] in ("missing", "too_short") and (
            path in meant or path in holders or path[0] in orphaned
        ):
            continue
        elif detail["type"] == "missing" and isinstance(path[-1], int):
            yield Mistake(path[:-1], f"has too few entries{_meaning(model, path)}")
        else:
            yield Mistake(path, _message(model, path, detail))


def _message(model: type[Section], path: KeyPath, detail: ErrorDetails) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown_key_message(model, path)
    if kind == "missing":
        return f"is missing; add it{_meaning(model, path)}"
    if kind == "too_short":
        return f"has too few entries; give at least {context['min_length']}"
    if kind == "too_long":
        return f"has too many entries; give at most {context['max_length']}{_meaning(model, path)}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{quoted(value)} is not a choice; {suggestion(str(value), choices)}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = str(context[bound]).removesuffix(".0")
            return f"{quoted(value)} is out of range; make it {words} {limit}"
    remedy = _REMEDIES.get(kind, detail["msg"][:1].lower() + detail["msg"][1:])
    if kind in ("float_parsing", "int_parsing"):
        if re.fullmatch(r"[-+]?\d[\d.]*,[\d,.]+", str(value)):
            remedy += " without a comma; decimals take a point, as in 0.5"
        else:
            remedy += f" in digits, without a unit{_meaning(model, path)}"
    return f"found {quoted(value)}; {remedy}"


def _unknown_key_message(model: type[Section], path: KeyPath) -> str:
    key, keys = str(path[-1]), _keys(model, path[:-1])
    homes = [home for home, section in _sections(model, "") if key in section.model_fields]
    if homes:
        hint = f", or did you mean {match}?" if (match := nearest(key, keys)) else ""
        return f"does not belong here; move it {' or '.join(homes)}{hint}"
    return f"unknown key; {suggestion(key, keys)}"


def _sections(model: type[Section], prefix: str) -> Iterator[tuple[str, type[Section]]]:
    yield f"under {prefix[1:]}" if prefix else "to the top level", model
    for key, field in model.model_fields.items():
        if inner := subsection(field.annotation):
            yield from _sections(inner, f"{prefix}.{key}")


def _section_at(model: type[Section], path: KeyPath) -> type[Section]:
    for key in path:
        if key in model.model_fields:
            model = subsection(model.model_fields[str(key)].annotation) or model
    return model


def _keys(model: type[Section], path: KeyPath) -> list[str]:
    keys = list(_section_at(model, path).model_fields)
    return keys if path else keys + [DEFAULTS_KEYS[key] for key in keys if key in DEFAULTS_KEYS]


def _meaning(model: type[Section], path: KeyPath) -> str:
    """The first sentence that describes the innermost key, to end a message with."""
    keys = tuple(key for key in path if isinstance(key, str))
    field = _section_at(model, keys[:-1]).model_fields.get(keys[-1]) if keys else None
    if field is None or not field.description:
        return ""
    return f" ({' '.join(field.description.split()).split('. ')[0].rstrip('.')})"
