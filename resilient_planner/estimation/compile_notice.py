"""Says when Numba has to compile, since that looks like a hang."""

import logging
from functools import cache

from numba.core import event

NOTICE = (
    "Compiling the planner. This takes a minute or so, once; "
    "`resilient-planner compile` does it ahead of time."
)


class Compilations(event.Listener):  # type: ignore[misc]
    """Numba reports only what it did not find in its cache."""

    def __init__(self) -> None:
        self.count = 0
        self.is_announced = False

    def on_start(self, happening: event.Event) -> None:
        dispatcher = happening.data["dispatcher"]
        is_ours = (dispatcher.py_func.__module__ or "").startswith("resilient_planner.")
        # A plug-in's sensor is compiled at every start, and with it the helpers that it calls.
        if is_ours and not dispatcher.targetoptions.get("no_cpython_wrapper"):
            self.count += 1
            if not self.is_announced:
                self.is_announced = True
                # Where logging is not configured, this goes to standard error.
                logging.getLogger("resilient_planner").warning(NOTICE)

    def on_end(self, happening: event.Event) -> None:
        pass


@cache
def watch_compiling() -> Compilations:
    compilations = Compilations()
    event.register("numba:compile", compilations)
    return compilations
