"""Where a target was at each time."""

from pathlib import Path

import numpy as np

from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.data_file import DataFile, Reading
from resilient_planner.scenario.limits import MAX_PATH_ROWS
from resilient_planner.scenario.path_csv import read_path_csv


class RecordedPath(DataFile):
    """Straight lines between (N, 2) `positions` at increasing `times_s`."""

    def __init__(self, source: Path, times_s: FloatArray, positions: FloatArray) -> None:
        self.source = source
        self.times_s = times_s
        self.positions = positions

    def state_at(self, time_s: float) -> FloatArray:
        """(x, y, vx, vy). Before the first time and after the last, the target stands still."""
        after = int(np.searchsorted(self.times_s, time_s, side="right"))
        if after in (0, len(self.times_s)):
            return np.array([*self.positions[max(after - 1, 0)], 0.0, 0.0])
        start, end = self.positions[after - 1], self.positions[after]
        velocity = (end - start) / (self.times_s[after] - self.times_s[after - 1])
        return np.array([*(start + velocity * (time_s - self.times_s[after - 1])), *velocity])

    @classmethod
    def read(cls, path: Path, reading: Reading) -> "RecordedPath":
        rows_read = sum(
            len(file.times_s) for file in reading.files.values() if isinstance(file, cls)
        )
        rows = read_path_csv(path, MAX_PATH_ROWS - rows_read)
        return cls(path, rows[:, 0].copy(), rows[:, 1:].copy())

    def write(self, folder: Path, stem: str) -> str:
        with (folder / f"{stem}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write("t,x,y\n")
            file.writelines(f"{t!r},{x!r},{y!r}\n" for t, x, y in self._rows().tolist())
        return f"{stem}.csv"

    def _rows(self) -> FloatArray:
        return np.column_stack([self.times_s, self.positions]) + 0.0

    def _contents(self) -> bytes:
        return self._rows().astype("<f8").tobytes()
