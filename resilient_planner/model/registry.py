"""Names for the parts that a researcher may replace."""

from importlib.metadata import entry_points
from typing import Generic, TypeVar

from resilient_planner.model.errors import InputError

Part = TypeVar("Part")


def _origin(part: object) -> tuple[str, str]:
    module = getattr(part, "__module__", "")
    return module, "" if module == "__main__" else getattr(part, "__qualname__", "")


class Registry(Generic[Part]):
    """Built-in parts, parts registered at run time, and other packages' entry points.

    A scenario names a part and never a module, so opening a file runs no code of its choosing.
    """

    def __init__(self, kind: str, entry_point_group: str, built_in: dict[str, Part]) -> None:
        self._kind = kind
        self._group = entry_point_group
        self._parts = dict(built_in)

    def register(self, name: str, part: Part) -> None:
        """A class that is defined again, as when a notebook's cell is rerun, replaces itself."""
        if _origin(self._parts.get(name, part)) != _origin(part):
            raise InputError(f"a {self._kind} named {name!r} is already registered")
        self._parts[name] = part

    def name_of(self, part: Part) -> str | None:
        return next((name for name, known in self._parts.items() if known is part), None)

    def names(self) -> list[str]:
        return sorted({*self._parts, *entry_points(group=self._group).names})

    def get(self, name: str) -> Part:
        if name not in self._parts:
            installed = entry_points(group=self._group)
            if name not in installed.names:
                choices = ", ".join(self.names())
                raise InputError(f"unknown {self._kind} {name!r}; choose one of: {choices}")
            self._parts[name] = installed[name].load()
        return self._parts[name]
