"""Maps in the format of Nav2's map_server: a YAML file that names an image."""

import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

import numpy as np
import yaml
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from resilient_planner.model.errors import InputError
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.occupancy import ROUNDING_CELLS, OccupancyMap
from resilient_planner.scenario.data_file import DataFile, Reading
from resilient_planner.scenario.document import read_document
from resilient_planner.scenario.limits import MAX_IMAGE_BYTES, MAX_MAP_CELLS
from resilient_planner.scenario.mistakes import Mistake, mistake_in, nearest
from resilient_planner.scenario.section import Coordinate, Probability, Rate, Section
from resilient_planner.scenario.text import check_file, resolve_file
from resilient_planner.scenario.validation import located_error, validate_document

FREE, OCCUPIED, UNKNOWN = 0, 1, 2
_SAVED_GREYS = np.array([254, 0, 205], dtype=np.uint8)
"""The shades in which map_saver writes free, occupied and unknown cells."""
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
"""Pillow's PPM includes PGM."""
_TOO_MANY_CELLS = f"more than the limit of {MAX_MAP_CELLS:,} cells"

Cells = NDArray[np.uint8]


class MapMetadata(Section):
    image: str
    """The image's path, from this file's folder."""
    resolution: float = Field(ge=1e-3, le=1000)
    """Metres per pixel."""
    origin: tuple[Coordinate, Coordinate, Rate]
    """[x, y, yaw] of the lower-left corner, in metres and radians."""
    negate: bool
    """0 if black is occupied, 1 if white is."""
    occupied_thresh: Probability
    """The occupancy from which a cell is occupied, usually 0.65."""
    free_thresh: Probability
    """The occupancy up to which a cell is free, usually 0.196."""
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    @model_validator(mode="before")
    @classmethod
    def _skip_other_tools_keys(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """Nav2 ignores every key that it does not know. Here a misspelt one is reported."""
        absent = [key for key in cls.model_fields if key not in keys]
        return {
            key: value
            for key, value in keys.items()
            if key in cls.model_fields or nearest(key, absent)
        }

    @field_validator("origin", mode="before")
    @classmethod
    def _nan_yaw_is_zero(cls, origin: Any) -> Any:
        return [*origin[:2], 0.0] if _has_nan_yaw(origin) else origin

    @field_validator("mode", mode="before")
    @classmethod
    def _in_any_case(cls, mode: Any) -> Any:
        return mode.lower() if isinstance(mode, str) else mode

    @model_validator(mode="after")
    def _thresholds_are_in_order(self) -> "MapMetadata":
        if self.free_thresh > self.occupied_thresh:
            raise mistake_in("free_thresh", "is above occupied_thresh; swap the two")
        return self

    def states_by_grey(self) -> Cells:
        """FREE, OCCUPIED or UNKNOWN for each of the 256 shades, in Nav2's single precision."""
        grey = np.arange(256, dtype=np.float32)
        if self.mode == "raw":
            occupancy = np.where(grey <= 100, grey / np.float32(100), np.float32("nan"))
        else:
            shade = grey / np.float32(255)
            occupancy = shade if self.negate else 1 - shade
        states = np.full(256, UNKNOWN, dtype=np.uint8)
        states[occupancy >= np.float32(self.occupied_thresh)] = OCCUPIED
        states[occupancy <= np.float32(self.free_thresh)] = FREE
        return states


class RosMap(DataFile):
    """`cells[row, column]` is FREE, OCCUPIED or UNKNOWN, with row 0 at the bottom."""

    def __init__(
        self, source: Path, cells: Cells, resolution_m: float, origin: Pose, frees_grey: bool
    ) -> None:
        self.source = source
        self.cells = cells
        self.resolution_m = resolution_m
        self.origin = origin
        self.frees_grey = frees_grey
        """Whether the thresholds turned map_saver's grey for unknown cells into free space."""

    @classmethod
    def read(cls, path: Path, reading: Reading) -> "RosMap":
        if path.suffix.lower() in (".pgm", ".png", ".bmp"):
            raise InputError(f"{path} is an image; name the map's YAML file, which gives its scale")
        root = read_document(path)
        metadata = validate_document(MapMetadata, root, path)
        notes = []
        if _has_nan_yaw(root.data["origin"]):
            notes.append(f"the yaw of the origin in {path} is not a number; 0 is taken")
        try:
            image = resolve_file(metadata.image, path.parent)
            # map_saver writes the path that it was given, which is stale once the map is copied.
            written = PureWindowsPath(metadata.image)
            if written.root and not os.path.exists(image):
                image = path.parent / written.name
                if not os.path.exists(image):
                    raise InputError(
                        f"{metadata.image}: no such file; copy {written.name} into {path.parent}"
                    )
                notes.append(f"{metadata.image} does not exist; {image} is read in its place")
            grey, translucent = _read_image(image)
        except InputError as error:
            raise located_error(path, root, [Mistake(("image",), str(error))]) from None
        states = metadata.states_by_grey()
        cells = states[grey]
        if translucent is not None and metadata.mode != "raw":
            cells[translucent] = UNKNOWN
        frees_grey = bool((cells[grey == _SAVED_GREYS[UNKNOWN]] == FREE).any())
        result = cls(path, cells[::-1].copy(), metadata.resolution, metadata.origin, frees_grey)
        result.notes = tuple(notes)
        return result

    def write(self, folder: Path, stem: str) -> str:
        from PIL import Image

        Image.fromarray(_SAVED_GREYS[self.cells[::-1]]).save(folder / f"{stem}.png")
        metadata = {
            "image": f"{stem}.png",
            "resolution": self.resolution_m,
            "origin": list(self.origin),
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        }
        text = yaml.safe_dump(metadata, default_flow_style=None, sort_keys=False)
        (folder / f"{stem}.yaml").write_text(text, encoding="utf-8")
        return f"{stem}.yaml"

    def occupied(self) -> OccupancyMap:
        """The occupied cells alone."""
        return OccupancyMap(self.cells == OCCUPIED, self.resolution_m, self.origin)

    def is_occupied(self, point: FloatArray) -> bool:
        return bool(self.occupied().touches_squares(point[None], self.resolution_m / 100)[0])

    def known_part(self, margin_cells: int) -> OccupancyMap:
        """Occupied and unknown cells, with the unknown margin cut to this width."""
        whole = OccupancyMap(self.cells != FREE, self.resolution_m, self.origin)
        known = self.cells != UNKNOWN
        if not known.any():
            return whole
        rows, columns = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
        bottom, left = max(rows[0] - margin_cells, 0), max(columns[0] - margin_cells, 0)
        top, right = rows[-1] + margin_cells + 1, columns[-1] + margin_cells + 1
        x, y = whole.to_arena(np.array([left, bottom], dtype=float)).tolist()
        kept = whole.blocked[bottom:top, left:right].copy()
        return OccupancyMap(kept, self.resolution_m, (x, y, self.origin[2]))

    def all_but_free(self, corners: FloatArray) -> OccupancyMap:
        """Occupied and unknown cells, extended by unknown ones as far as the arena's corners."""
        grid = self.known_part(1)
        reach, size = grid.to_cells(corners), grid.blocked.shape[::-1]
        before = np.maximum(np.ceil(-reach.min(axis=0) - ROUNDING_CELLS), 0)
        after = np.maximum(np.ceil(reach.max(axis=0) - size - ROUNDING_CELLS), 0)
        if np.prod(before + size + after) > MAX_MAP_CELLS:
            raise InputError(
                f"covering the arena at this map's resolution takes {_TOO_MANY_CELLS}; "
                "shrink the arena, or write map: {file: ..., unknown: free}"
            )
        widths = np.stack([before, after], axis=1)[::-1].astype(int)
        x, y = grid.to_arena(-before).tolist()
        blocked = np.pad(grid.blocked, widths, constant_values=True)
        return OccupancyMap(blocked, self.resolution_m, (x, y, self.origin[2]))

    def _contents(self) -> bytes:
        layout = np.array([*self.cells.shape, self.resolution_m, *self.origin]) + 0.0
        return layout.astype("<f8").tobytes() + self.cells.tobytes()


def _has_nan_yaw(origin: Any) -> bool:
    """map_saver writes nan or -nan for a map whose orientation was never set."""
    return isinstance(origin, list) and [str(v).lower().lstrip("+-") for v in origin[2:]] == ["nan"]


def _read_image(path: Path) -> tuple[Cells, NDArray[np.bool_] | None]:
    """The shades of grey, top row first, and the pixels that are not fully opaque."""
    from PIL import Image

    check_file(path, MAX_IMAGE_BYTES)
    too_large = InputError(f"{path} has {_TOO_MANY_CELLS}; crop it or lower its resolution")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=_IMAGE_FORMATS)
        with image:
            if image.width * image.height > MAX_MAP_CELLS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):
                # Pillow would clip 16-bit shades to 8 bits, and not scale them.
                return ((np.asarray(image, dtype=np.int32) + 128) // 257).astype(np.uint8), None
            if "A" not in image.getbands() and "transparency" not in image.info:
                return np.asarray(image.convert("L")), None
            pixels = np.asarray(image.convert("RGBA").convert("LA"))
            return pixels[..., 0], pixels[..., 1] < 255
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{path} is damaged or is no image ({error}); save it again as PGM or PNG"
        ) from None
