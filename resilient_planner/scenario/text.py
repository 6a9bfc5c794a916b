"""The one place where users' files become text, however they were saved."""

import codecs
import os
import re
from pathlib import Path

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.limits import MIB

UNDECODABLE = "\ufffd"
"""Stands for bytes of an unknown code page. Harmless in a comment, ambiguous in a value."""

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED_SPACES = re.compile("[\u00a0\u2007\u202f]")
_INVISIBLE = re.compile("[\u200b\ufeff]")


def resolve_file(name: str, folder: Path) -> Path:
    """The file that `name` means when a file in `folder` mentions it."""
    if not name.strip() or "\0" in name:
        raise InputError("this is not a file's name; give a path such as data/room.yaml")
    path = folder / os.path.expanduser(name)
    with_forward_slashes = folder / name.replace("\\", "/")
    if not os.path.exists(path) and os.path.exists(with_forward_slashes):
        path = with_forward_slashes
    return path.absolute()


def check_file(path: Path, max_bytes: int) -> None:
    if not os.path.exists(path):
        raise InputError(
            f"{path}: no such file; a relative path starts from the folder of the file "
            "that names it"
        )
    if not path.is_file():
        raise InputError(f"{path}: not an ordinary file; name a file on disk")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: cannot be read; check its permissions")
    if path.stat().st_size > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes // MIB} MiB; shorten it")


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with every line ended by a line feed."""
    check_file(path, max_bytes)
    with path.open("rb") as file:
        data = file.read(max_bytes)
    text = data.decode(_encoding(data), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as plain text, in UTF-8")
    # A file converted to Windows line ends twice has two carriage returns on each line.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return _INVISIBLE.sub("", _PASTED_SPACES.sub(" ", text))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
