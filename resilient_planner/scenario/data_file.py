"""Files that a scenario names. It holds their contents, so it can travel without them."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationInfo
from pydantic_core import CoreSchema, core_schema

from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.text import resolve_file

_Read = TypeVar("_Read")


@dataclass
class Reading:
    """The validation context: where relative paths start, and what has been read so far."""

    folder: Path = Path()
    path_rows: int = 0
    _outcomes: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, read: Callable[[], _Read]) -> _Read:
        """Many entries may name one file. Its refusal is remembered too."""
        if key not in self._outcomes:
            try:
                self._outcomes[key] = read()
            except ValueError as error:
                self._outcomes[key] = error
        if isinstance(outcome := self._outcomes[key], ValueError):
            raise outcome
        return cast(_Read, outcome)


class DataFile(ABC):
    """As a field's type it takes a file's name. Two are equal when their contents are."""

    source: Path
    """Where it was read from, for messages. The file may be gone."""
    notes: tuple[str, ...] = ()
    """Doubts about how it was read, for `advice`."""

    @classmethod
    @abstractmethod
    def read(cls, path: Path, reading: Reading) -> "DataFile": ...

    @abstractmethod
    def write(self, folder: Path, stem: str) -> str:
        """Save it so that `read` gives its equal, and return the name to open."""

    @abstractmethod
    def _contents(self) -> bytes:
        """The same on every machine, however the file was spelt."""

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self._contents()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataFile) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.source)!r})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> CoreSchema:
        as_name = core_schema.plain_serializer_function_ser_schema(
            lambda file: str(file.source), when_used="json"
        )
        return core_schema.with_info_plain_validator_function(cls._open, serialization=as_name)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: Any) -> dict[str, str]:
        return {"type": "string"}

    @classmethod
    def _open(cls, value: Any, info: ValidationInfo) -> "DataFile":
        if isinstance(value, cls):
            return value
        if not isinstance(value, str | Path):
            raise ValueError(f"found {quoted(value)}; write a file's name")
        reading = info.context or Reading()
        path = resolve_file(str(value), reading.folder)
        return reading.once((cls, path), lambda: cls.read(path, reading))
