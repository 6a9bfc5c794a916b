"""What is wrong with a file, and where."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from resilient_planner.model.errors import InputError

KeyPath = tuple[str | int, ...]
"""The way to a value, such as `("robots", 2, "autopilot", "url")`."""

_LONGEST_QUOTE = 70


class Mistake(NamedTuple):
    path: KeyPath
    message: str
    """The cause, then the remedy."""

    def __str__(self) -> str:
        steps = (f"[{key}]" if isinstance(key, int) else f".{_plain(key)}" for key in self.path)
        key_path = "".join(steps).removeprefix(".")
        return f"{key_path}: {self.message}" if key_path else self.message


class MistakesFound(InputError):
    """Lets a validator name keys beneath its own section."""

    def __init__(self, mistakes: list[Mistake]) -> None:
        super().__init__(mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def mistake_in(key: str, message: str) -> MistakesFound:
    return MistakesFound([Mistake((key,), message)])


def quoted(value: object) -> str:
    """A user's value, short and free of control characters, for a message."""
    if isinstance(value, dict):
        return "a set of keys"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word[:_LONGEST_QUOTE].lower(), by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for a word that is not among the choices."""
    choices = list(choices)
    if match := nearest(word, choices):
        return f"did you mean {match}?"
    return f"choose one of: {', '.join(choices[:30])}{', ...' if choices[30:] else ''}"


def _plain(key: str) -> str:
    return key if key.isprintable() and 0 < len(key) <= _LONGEST_QUOTE else quoted(key)
