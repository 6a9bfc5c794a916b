"""Where a target was at each time."""

from pathlib import Path

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray
from resilient_planner.scenario.data_file import DataFile, Reading
from resilient_planner.scenario.limits import MAX_PATH_ROWS
from resilient_planner.scenario.recordings.bags import is_bag, read_bag
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.tables import read_table
from resilient_planner.scenario.text import resolve_file


class RecordedPath(DataFile):
    """Straight lines between (N, 2) `positions` at increasing `times_s`."""

    time_unit_assumed = False
    """Whether neither the file nor the scenario said that its times are seconds."""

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

    def duration_s(self) -> float:
        return float(self.times_s[-1] - self.times_s[0])

    def mean_speed_mps(self) -> float:
        length_m = float(np.linalg.norm(np.diff(self.positions, axis=0), axis=1).sum())
        return length_m / self.duration_s() if length_m else 0.0

    @classmethod
    def read(cls, path: Path, reading: Reading) -> "RecordedPath":
        (only,) = cls.read_bodies(PathKeys(file=str(path)), reading).values()
        return only

    @classmethod
    def read_bodies(cls, keys: PathKeys, reading: Reading) -> dict[str, "RecordedPath"]:
        """The path of each body that the keys choose."""
        path = resolve_file(keys.file, reading.folder)

        def read() -> dict[str, RecordedPath]:
            paths = {}
            for body, track in (read_bag if is_bag(path) else read_table)(path, keys).items():
                reading.path_rows += len(track.times_s)
                paths[body] = each = cls(path, track.times_s, track.positions)
                each.notes, each.time_unit_assumed = tuple(track.notes), track.time_unit_assumed
            if reading.path_rows > MAX_PATH_ROWS:
                raise InputError(
                    f"{path}: past the limit of {MAX_PATH_ROWS:,} rows in all paths together; "
                    "one row for each step is enough"
                )
            return paths

        return reading.once(keys, read)

    def write(self, folder: Path, stem: str) -> str:
        with (folder / f"{stem}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write("t,x,y\n")
            file.writelines(f"{t!r},{x!r},{y!r}\n" for t, x, y in self._rows().tolist())
        return f"{stem}.csv"

    def _rows(self) -> FloatArray:
        return np.column_stack([self.times_s, self.positions]) + 0.0

    def _contents(self) -> bytes:
        return self._rows().astype("<f8").tobytes()
