"""Kernels here are cached apart from the filter's, which do not depend on them."""

from functools import partial
from pathlib import Path

from resilient_planner.estimation import compiling

_HERE = Path(__file__).parent
compiled = partial(
    compiling.compiled,
    digest=compiling.source_digest([*_HERE.glob("*.py"), *_HERE.parent.glob("*.py")]),
)
