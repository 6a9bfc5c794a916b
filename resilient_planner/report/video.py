"""A run's map in motion, as GIF or MP4 by the file's suffix."""

import importlib.util
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageColor

from resilient_planner.model.errors import InputError
from resilient_planner.report import style
from resilient_planner.report.map_figure import draw_map, map_title
from resilient_planner.report.map_names import name_placement
from resilient_planner.report.own_looks import OwnFigure, own_looks
from resilient_planner.simulation.record import Run

_FRAMES_A_SECOND = 10
_MOST_FRAMES = 300
_MAP_HEIGHT_INCHES = 4.6
_DPI = {".gif": 100, ".mp4": 160}
_WITHOUT_ENCODER = "install ffmpeg, or `pip install imageio-ffmpeg`, or ask for a .gif"


def video_steps(run: Run, clip: str | None) -> range:
    """The steps shown of `FIRST:LAST`, either of which may be left out. A long clip skips some."""
    end = len(run.robot_poses) - 1
    first_text, colon, last_text = (clip or ":").partition(":")
    try:
        first, last = int(first_text or 0), int(last_text or end)
    except ValueError:
        first, last = -1, -1
    if not (colon and 0 <= first <= last <= end):
        raise InputError(f"a clip is FIRST:LAST within the run's steps, 0:{end}, unlike {clip!r}")
    return range(first, last + 1, math.ceil((last + 1 - first) / _MOST_FRAMES))


def check_video(path: Path) -> None:
    """Refuse before any work what could not be written."""
    if path.suffix.lower() not in _DPI:
        raise InputError(f"cannot write the video {path}: its name must end in .gif or .mp4")
    if path.is_dir():
        raise InputError(f"cannot write the video {path}: it is a folder")
    if path.suffix.lower() == ".mp4":
        _ffmpeg()


def save_video(
    run: Run, path: Path, steps: range, on_frame: Callable[[], None] = lambda: None
) -> Path:
    """An older file is replaced only by a whole video."""
    check_video(path)
    suffix = path.suffix.lower()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".video-", dir=path.parent) as scratch, own_looks():
        unfinished = Path(scratch, f"video{suffix}").absolute()
        write = _write_gif if suffix == ".gif" else _write_mp4
        write(_frames(run, steps, _DPI[suffix], on_frame), unfinished)
        unfinished.replace(path)
    return path


def _frames(
    run: Run, steps: range, dpi: int, on_frame: Callable[[], None]
) -> Iterator[Image.Image]:
    arena, placement = run.scenario.arena, name_placement()
    map_inches = float(np.clip(_MAP_HEIGHT_INCHES * np.ptp(arena.x) / np.ptp(arena.y), 3.5, 8))
    figure = OwnFigure((map_inches + 2.6, _MAP_HEIGHT_INCHES + 0.8), dpi, layout="compressed")
    canvas, axes = FigureCanvasAgg(figure), figure.subplots()
    for step in steps:
        for artist in (*axes.lines, *axes.patches, *axes.collections, *axes.images, *axes.artists):
            artist.remove()
        legend = draw_map(axes, run, step, placement)
        axes.set_title(map_title(run, step))
        if step == steps[0]:
            figure.legend_outside("center right", handles=legend, labelspacing=1.1)
            canvas.draw()
            # The layout must not shift from frame to frame.
            figure.set_layout_engine("none")
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        on_frame()


def _write_gif(frames: Iterator[Image.Image], path: Path) -> None:
    # With one palette and no dithering, what stands still costs nothing after the first frame.
    palette = _palette()
    indexed = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    next(indexed).save(
        path, save_all=True, append_images=indexed, duration=1000 // _FRAMES_A_SECOND, loop=0
    )


def _palette() -> Image.Image:
    """Each of the map's colours, in the tints that its lines and fills have on the floor."""
    inks = [style.INK, style.MUTED, style.OBSTACLE, style.ATTACKED, style.BAIT, style.ESTIMATE]
    colours = np.array([ImageColor.getrgb(colour) for colour in (*inks, *style.ROBOTS)])
    floor = np.array(ImageColor.getrgb(style.FLOOR))
    shares = (0.05, 0.09, 0.14, 0.22, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)
    tints = [floor + share * (colours - floor) for share in shares]
    palette = Image.new("P", (1, 1))
    palette.putpalette(
        np.vstack([(255, 255, 255), floor, *tints]).round().astype(np.uint8).tobytes()
    )
    return palette


def _write_mp4(frames: Iterator[Image.Image], path: Path) -> None:
    first = next(frames)
    source = (
        f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {_FRAMES_A_SECOND} -i -"
    )
    # Browsers and slide programs play only H.264 in yuv420p, which needs even sides.
    encoding = "-vf crop=trunc(iw/2)*2:trunc(ih/2)*2 -c:v libx264 -pix_fmt yuv420p"
    command = [_ffmpeg(), "-v", "error", *source.split(), *encoding.split(), str(path)]
    with tempfile.TemporaryFile() as log:
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            for frame in chain([first], frames):
                encoder.stdin.write(frame.tobytes())
        if encoder.wait():
            log.seek(0)
            cause = " ".join(log.read().decode(errors="replace").split())
            raise InputError(f"{command[0]} could not write H.264 ({cause}); {_WITHOUT_ENCODER}")


def _ffmpeg() -> str:
    # imageio's build always has libx264, which some distributions' builds lack.
    if importlib.util.find_spec("imageio_ffmpeg"):
        with suppress(RuntimeError):
            return str(importlib.import_module("imageio_ffmpeg").get_ffmpeg_exe())
    if program := shutil.which("ffmpeg"):
        return program
    raise InputError(f"an MP4 needs ffmpeg, which is not on PATH; {_WITHOUT_ENCODER}")
