"""Where a table keeps its values."""

from dataclasses import dataclass, field

from resilient_planner.scenario.recordings.keys import Up


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str = ""
    """In lower case. Empty if the file gives none."""

    def cell(self, cells: list[str]) -> str:
        return cells[self.index] if self.index < len(cells) else ""


Axes = dict[str, Column]
"""By the file's own x, y and z."""


@dataclass
class Layout:
    delimiter: str
    header_line: int
    """The rows are below this line."""
    time: Column | None
    """None if the rows are consecutive frames."""
    bodies: dict[str, Axes]
    """A table of one set of positions has a single body, whose name may be empty."""
    headings: list[str] = field(default_factory=list)
    """Given if the rows must be as wide as the header."""
    id: Column | None = None
    nanoseconds: Column | None = None
    counts_frames: bool = False
    frame_rate: float | None = None
    first_frame: int = 0
    up: Up = "z"
    has_gaps: bool = False
    """The writer leaves a body's cells empty while it is not seen."""
    zero_is_a_gap: bool = False
    has_sections: bool = False
    """Another table may follow, beneath a title."""
    is_px4: bool = False
