"""`report`: turn saved runs into an HTML page, figures and a video."""

import math
from pathlib import Path
from typing import Annotated

import typer

from resilient_planner.cli.options import AsJson
from resilient_planner.cli.output import notices, print_json, progress_bar
from resilient_planner.cli.sweeping import comparison_json, print_comparison
from resilient_planner.model.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    paths: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Saved runs, or folders that hold some.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The page. Default: report.html in DIR, if only one."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write PNG and PDF figures here.")
    ] = None,
    step: Annotated[
        int | None, typer.Option(min=0, help="The step that one run's overview figure shows.")
    ] = None,
    video: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write one run as a .gif or .mp4.")
    ] = None,
    clip: Annotated[
        str | None, typer.Option(metavar="FIRST:LAST", help="The video's steps. Default: all.")
    ] = None,
    all_replays: Annotated[
        bool, typer.Option("--all-replays", help="Keep every replay, however large the page gets.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Make one offline HTML page of saved runs: replay, curves and comparison table."""
    from resilient_planner.report.page import REPLAY_BUDGET_BYTES, save_page
    from resilient_planner.report.study import load_results
    from resilient_planner.simulation.storage import find_runs

    directories = find_runs(paths)
    page = out or (paths[0] if len(paths) == 1 and paths[0].is_dir() else Path()) / "report.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out names the page, so it must end in .html, unlike {page}")
    if step is not None and (figures is None or len(directories) > 1):
        raise InputError("--step needs --figures and a single run")
    if clip is not None and video is None:
        raise InputError("--clip needs --video")
    if video is not None:
        if len(directories) > 1:
            raise InputError(f"--video shows a single run, so name one, such as {directories[0]}")
        _write_video(directories[0], video, clip)

    with progress_bar() as progress:
        reading = progress.add_task("Reading runs", total=len(directories))
        results = load_results(directories, lambda: progress.advance(reading))
    pictures = []
    with notices.status("Drawing"):
        if figures is not None:
            from resilient_planner.report.figures import save_all

            pictures = save_all(results, figures, step)
        title = ", ".join(path.resolve().name for path in paths[:3]) + ", …" * (len(paths) > 3)
        replays = save_page(results, page, title, math.inf if all_replays else REPLAY_BUDGET_BYTES)

    if as_json:
        written = {"page": str(page), "figures": [str(path) for path in pictures]}
        written |= {"video": str(video)} if video else {}
        counts = {"runs": len(results), "replays": replays}
        print_json(written | counts | {"rows": comparison_json(results)})
    else:
        print_comparison(results)
        if video:
            print(f"Wrote {video}")
        if pictures:
            print(f"Wrote {len(pictures)} figures to {figures}")
        print(f"Wrote {page}" + (f", with {replays} replays" if replays < len(results) else ""))


def _write_video(directory: Path, path: Path, clip: str | None) -> None:
    from resilient_planner.report.video import check_video, save_video, video_steps
    from resilient_planner.simulation.storage import load_run

    check_video(path)
    run = load_run(directory)
    steps = video_steps(run, clip)
    with progress_bar() as progress:
        drawing = progress.add_task("Drawing frames", total=len(steps))
        save_video(run, path, steps, lambda: progress.advance(drawing))
