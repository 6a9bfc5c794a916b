"""YAML as plain data that remembers its lines.

It is built from the parser's events, so that limits apply before anything is expanded, and so that
scalars follow YAML 1.2: `1e-3` is a number, `010` is ten, and `no` or `1:30` is text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.limits import (
    MAX_NESTING,
    MAX_VALUE_LENGTH,
    MAX_VALUES,
    MAX_YAML_BYTES,
)
from resilient_planner.scenario.mistakes import KeyPath, Mistake, quoted
from resilient_planner.scenario.text import UNDECODABLE, read_text

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map|merge)")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_MERGE_KEY = "<<"
_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels; check the brackets"


@dataclass
class Node:
    """A value and where it stands. An alias shares its anchor's data and children."""

    data: Any
    line: int
    children: dict[Any, "Node"]
    size: int = 1
    """The number of values in it, with aliases expanded."""
    depth: int = 0
    tight_comma: str | None = None
    """Something like `1,5` in a list whose other commas have a space after them."""

    def descend(self, path: KeyPath) -> tuple["Node", int]:
        """The last node on `path` that exists, and how many keys lead to it."""
        node = self
        for depth, key in enumerate(path):
            if key not in node.children:
                return node, depth
            node = node.children[key]
        return node, len(path)


def read_document(path: Path) -> Node:
    """The file's one YAML document, which must be a set of keys."""
    text = read_text(path, MAX_YAML_BYTES)
    if character := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, character.start()) + 1
        raise InputError(f"{path}:{line}: holds the control character {character[0]!r}; delete it")
    # Trailing tabs mean nothing, but the parser refuses them on lines that are otherwise empty.
    lines = [line.rstrip() for line in text.split("\n")]
    try:
        documents = _Builder(path, yaml.parse("\n".join(lines), _PARSER)).documents()
        root, second = next(documents, None), next(documents, None)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(path, lines, error)) from None
    if second is not None:
        raise InputError(f"{path}:{second.line}: a second document; delete the --- above it")
    if root is None:
        raise InputError(f"{path}:1: the file is empty; write `key: value` lines in it")
    if not isinstance(root.data, dict):
        raise InputError(
            f"{path}:{root.line}: found {quoted(root.data)}; the file must hold `key: value` lines"
        )
    return root


def resolve_scalar(text: str) -> Any:
    """What an unquoted scalar means."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    number = text.replace("\N{MINUS SIGN}", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _REAL.fullmatch(number):
        return float(number)
    if _NOT_FINITE.fullmatch(number):
        return float(number.replace(".", ""))
    return text


class _Builder:
    def __init__(self, file: Path, events: Iterator[Any]) -> None:
        self._file = file
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                yield self._node(event, ())

    def _refusal(self, line: int, path: KeyPath, message: str) -> InputError:
        return InputError(f"{self._file}:{line}: {Mistake(path, message)}")

    def _node(self, event: Any, path: KeyPath) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                message = f"*{event.anchor} has no anchor; define &{event.anchor} further up"
                raise self._refusal(line, path, message)
            node = Node(**vars(self._anchors[event.anchor]))
            self._count(node.size, len(path) + node.depth, line, path)
            return node
        self._count(1, len(path), line, path)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise self._refusal(line, path, f"the tag {quoted(event.tag)} is not read; delete it")
        if isinstance(event, yaml.ScalarEvent):
            node = self._scalar(event, line, path)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(line, path)
        else:
            node = self._mapping(line, path)
        node.size += sum(child.size for child in node.children.values())
        node.depth = max((child.depth + 1 for child in node.children.values()), default=0)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, values: int, depth: int, line: int, path: KeyPath) -> None:
        self._values += values
        if depth > MAX_NESTING:
            raise self._refusal(line, path[:1], _TOO_DEEP)
        if self._values > MAX_VALUES:
            message = f"past the limit of {MAX_VALUES:,} values, aliases expanded; use fewer"
            raise self._refusal(line, path[:1], message)

    def _scalar(self, event: Any, line: int, path: KeyPath) -> Node:
        if len(event.value) > MAX_VALUE_LENGTH:
            message = f"past the limit of {MAX_VALUE_LENGTH} characters; check the quotes"
            raise self._refusal(line, path, message)
        if UNDECODABLE in event.value:
            message = f"{quoted(event.value)} is in an unknown code page; save the file as UTF-8"
            raise self._refusal(line, path, message)
        is_text = event.tag.endswith(("!", "str")) if event.tag else bool(event.style)
        if not event.value and not is_text:
            raise self._refusal(line, path, _no_value_message(path[-1]))
        return Node(event.value if is_text else resolve_scalar(event.value), line, {})

    def _sequence(self, line: int, path: KeyPath) -> Node:
        node = Node([], line, {})
        previous, tight, spaced = None, None, False
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            child = self._node(event, (*path, len(node.data)))
            if previous is not None:
                if event.start_mark.index - previous.end_mark.index > 1:
                    spaced = True
                elif type(node.data[-1]) is int and getattr(event, "value", "").isdigit():
                    tight = tight or f"{node.data[-1]},{event.value}"
            node.children[len(node.data)] = child
            node.data.append(child.data)
            previous = event
        node.tight_comma = tight if spaced else None
        return node

    def _mapping(self, line: int, path: KeyPath) -> Node:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key_line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(key_line, path, "a key must be a word; check the brackets")
            key = event.value
            if key in own:
                message = f"repeats the key on line {own[key].line}; keep one of the two"
                raise self._refusal(key_line, (*path, key), message)
            child = self._node(next(self._events), (*path, key))
            if key == _MERGE_KEY:
                merged = self._merge_sources(child, key_line, path) | merged
            else:
                child.line = key_line
                own[key] = child
        children = merged | own
        return Node({key: child.data for key, child in children.items()}, line, children)

    def _merge_sources(self, node: Node, line: int, path: KeyPath) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        for source in node.children.values() if isinstance(node.data, list) else [node]:
            if not isinstance(source.data, dict):
                raise self._refusal(line, path, "<< merges only sets of keys; write <<: *anchor")
            merged = source.children | merged
        return merged


def _no_value_message(key: str | int) -> str:
    if isinstance(key, str) and key[:1].isdigit():
        return "a comma has split a number; write decimals with a point, as in 0.5"
    if isinstance(key, str) and re.search("[:=]", key):
        return "has no value; write `key: value`, with a space after the colon"
    return "has no value; give one, indent what belongs to it, or delete it"


def _syntax_message(path: Path, lines: list[str], error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    line = min(mark.line, len(lines) - 1) if mark else 0
    begun = min(error.context_mark.line, line) if error.context_mark else line
    context = error.context or ""
    if "nesting" in str(error.problem):  # Newer versions of libyaml may notice it first.
        remedy = _TOO_DEEP
    elif "simple key" in context:
        line, remedy = begun, "write `key: value`, with a space after the colon"
    elif lines[line].startswith("```"):
        remedy = "delete the ``` lines that were pasted with it"
    elif "\t" in lines[line]:
        remedy = "use spaces in place of tabs"
    elif "flow" in context or "quoted" in context:
        remedy = f"check the commas, brackets and quotes from line {begun + 1} on"
    else:
        remedy = "check the indentation, and the space after each colon, here and on the line above"
    return f"{path}:{line + 1}: not valid YAML ({error.problem}); {remedy}"
