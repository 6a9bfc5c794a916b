"""Gazebo's drive plugins obey their last command for ever. This says when to cancel it."""

from collections.abc import Iterable


class Watchdog:
    """Times are simulated seconds, so a pause expires nothing."""

    def __init__(self, models: Iterable[str], timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._heard_s = dict.fromkeys(models, 0.0)

    def hear(self, model: str, now_s: float) -> None:
        self._heard_s[model] = now_s

    def expired(self, now_s: float) -> list[str]:
        """The models to stop now. A silent one is named again after every further time-out."""
        models = [
            model
            for model, heard_s in self._heard_s.items()
            # After a reset the last command lies in the future.
            if abs(now_s - heard_s) >= self._timeout_s
        ]
        self._heard_s.update(dict.fromkeys(models, now_s))
        return models
