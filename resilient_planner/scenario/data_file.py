"""Files that a scenario names. It holds their contents, so it can travel without them."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationInfo
from pydantic_core import CoreSchema, core_schema

from resilient_planner.scenario.mistakes import quoted
from resilient_planner.scenario.text import resolve_file


@dataclass
class Reading:
    """The validation context: where relative paths start, and what has been read so far."""

    folder: Path = Path()
    files: dict[tuple[type, Path], "DataFile | ValueError"] = field(default_factory=dict)


class DataFile(ABC):
    """As a field's type it takes a file's name. Two are equal when their contents are."""

    source: Path
    """Where it was read from, for messages. The file may be gone."""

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
        if (cls, path) not in reading.files:
            try:
                reading.files[cls, path] = cls.read(path, reading)
            except ValueError as error:
                reading.files[cls, path] = error
        if isinstance(outcome := reading.files[cls, path], ValueError):
            raise outcome
        return outcome
