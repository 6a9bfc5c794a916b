"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    # No kernel allocates, and counting references to array arguments costs atomic operations.
    "_nrt": False,
}
_INTERNAL = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

inlined: Callable[[Callable[..., Any]], Any] = numba.njit(forceinline=True, **_INTERNAL)
"""For small functions that only kernels call."""
subroutine: Callable[[Callable[..., Any]], Any] = numba.njit(**_INTERNAL)
"""For large functions that only kernels call."""


def _digest(paths: list[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


_HERE = Path(__file__).parent
_SOURCES = _digest([*sorted(_HERE.glob("*.py")), _HERE.parents[1] / "model" / "sensors.py"])


def cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Apply a Numba decorator with its disk cache, or without if no folder is writable."""
    # Numba checks only the function's own file for edits. It names the cache after the function,
    # so a digest in the name makes an edit to any callee count too.
    function.__qualname__ += f"_{_SOURCES}"
    try:
        return decorator(cache=True)(function)
    except RuntimeError:
        return decorator(cache=False)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """For functions that Python calls."""
    options = OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    return cached(lambda cache: numba.njit(cache=cache, **options), function)
