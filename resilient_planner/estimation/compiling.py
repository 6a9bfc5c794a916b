"""How the filter is compiled and cached."""

import hashlib
import pickle
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core.caching import FunctionCache

from resilient_planner.estimation.compile_notice import watch_compiling
from resilient_planner.model.errors import InputError

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but the planner only runs compiled; unset it")

watch_compiling()

_DAMAGE = (EOFError, pickle.UnpicklingError)


class _RecoveringCache(FunctionCache):  # type: ignore[misc]
    """A full disk or a power cut leaves files cut short, which Numba would fail on for ever."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except _DAMAGE:
            self.flush()
            return None


def source_digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:12]


def with_disk_cache(
    decorator: Callable[..., Any], function: Callable[..., Any], digest: str
) -> Any:
    """Apply a Numba decorator with its disk cache, or without if no folder is writable."""
    # Numba checks only the function's own file for edits. It names the cache after the function,
    # so a digest of the sources in the name makes an edit to any callee count too.
    function.__qualname__ += f"_{digest}"
    try:
        result = decorator(cache=True)(function)
    except RuntimeError:
        return decorator(cache=False)(function)
    except _DAMAGE:
        # A cfunc loads at once. Other functions load at their first call.
        FunctionCache(function).flush()
        return decorator(cache=True)(function)
    if numba.extending.is_jitted(result):
        result._cache = _RecoveringCache(function)
    return result


_SOURCES = source_digest(Path(__file__).parent.glob("*.py"))
# Unless `_nrt` is given, a function takes it from whichever caller is compiled first.
_jit = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=True)

subroutine: Callable[[Callable[..., Any]], Any] = _jit(no_cpython_wrapper=True)
"""For functions that only compiled code calls."""
lean_subroutine: Callable[[Callable[..., Any]], Any] = _jit(no_cpython_wrapper=True, _nrt=False)
"""For those in an inner loop that allocate nothing, where counting references would cost most."""


def compiled(function: Callable[..., Any], digest: str = _SOURCES) -> Any:
    """For functions that Python calls."""
    return with_disk_cache(partial(_jit, nogil=True), function, digest)
