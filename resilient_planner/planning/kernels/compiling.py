"""How kernels are compiled and cached."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target

from resilient_planner.estimation.compile_notice import watch_compiling
from resilient_planner.estimation.compiling import source_digest, with_disk_cache

watch_compiling()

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


_HERE = Path(__file__).parent
_SOURCES = source_digest([*sorted(_HERE.glob("*.py")), _HERE.parents[1] / "model" / "sensors.py"])


def cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Keep the compiled function on disk until any kernel or built-in sensor is edited."""
    return with_disk_cache(decorator, function, _SOURCES)


def cache_folder() -> Path | None:
    """The folder under which compiled code is kept. None if there is no writable one."""
    try:
        folder = Path(FunctionCache(cached).cache_path)
    except RuntimeError:
        return None
    return _HERE.parents[1] if folder.parent == _HERE else folder.parent


def processor_name() -> str:
    """The kind that code is compiled for. Numba compiles again for any other."""
    return str(cpu_target.target_context.codegen().magic_tuple()[1])


def kernel(function: Callable[..., Any]) -> Any:
    """For functions that Python calls."""
    options = OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    return cached(lambda cache: numba.njit(cache=cache, **options), function)
