"""A time-out for velocity commands. Gazebo's drive plugins have none of their own."""

from collections.abc import Iterable


class Watchdog:
    """Times are simulated seconds, so a pause expires nothing."""

    def __init__(self, models: Iterable[str], timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._heard_s = dict.fromkeys(models, 0.0)

    def hear(self, model: str, now_s: float) -> None:
        self._heard_s[model] = now_s

    def expired(self, now_s: float) -> list[str]:
        """The models to stop now. Each is returned once per time-out until it gets a command."""
        models = [
            model
            for model, heard_s in self._heard_s.items()
            # abs(), because a reset sets the time back to before the last command.
            if abs(now_s - heard_s) >= self._timeout_s
        ]
        self._heard_s.update(dict.fromkeys(models, now_s))
        return models
