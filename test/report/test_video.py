import json
import sys

import numpy as np
import pytest
from PIL import Image, ImageSequence
from support.made_up_runs import made_up_run
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.model.errors import InputError
from resilient_planner.report.video import save_video, video_steps
from resilient_planner.simulation.storage import save_run


def report(*arguments):
    command = ["report", *map(str, arguments), "--json"]
    return json.loads(CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout)


def test_a_gif_has_a_frame_for_each_step_of_the_clip(tmp_path):
    folder = save_run(made_up_run(), tmp_path / "run")
    written = report(folder, "--video", tmp_path / "run.gif", "--clip", "4:6")
    with Image.open(written["video"]) as gif:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    assert len(frames) == 3
    # The title is left out, since its time changes even if the map does not.
    assert (frames[0][40:] != frames[2][40:]).any()
    edges = [frames[0][:, 0], frames[0][:, -1], frames[0][0], frames[0][-1]]
    assert np.concatenate(edges).min() > 240, "something is cut off"


def test_an_mp4_is_h264_that_ffmpeg_reads_back(tmp_path):
    imageio_ffmpeg = pytest.importorskip("imageio_ffmpeg")
    path = save_video(made_up_run(), tmp_path / "run.mp4", range(3))
    description, *frames = imageio_ffmpeg.read_frames(str(path))
    assert (description["codec"], len(frames)) == ("h264", 3)


def test_a_missing_or_failing_encoder_is_named_and_the_old_video_stays(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    path = tmp_path / "run.mp4"
    path.write_text("old")
    with pytest.raises(InputError, match="needs ffmpeg"):
        save_video(made_up_run(), path, range(2))
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho Unknown encoder >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    with pytest.raises(InputError, match="Unknown encoder"):
        save_video(made_up_run(), path, range(2))
    assert path.read_text() == "old"


@pytest.mark.parametrize("clip", ["7", "a:b", "9:3", "0:31", "-1:"])
def test_a_clip_that_the_run_lacks_is_refused(clip):
    with pytest.raises(InputError, match="0:30"):
        video_steps(made_up_run(), clip)


def test_a_long_run_skips_steps():
    assert video_steps(made_up_run(steps=500), None) == range(0, 501, 2)


def test_a_video_needs_one_run_and_a_known_format(tmp_path):
    for seed in (0, 1):
        save_run(made_up_run(seed=seed, steps=2), tmp_path / str(seed))
    with pytest.raises(InputError, match="single run"):
        report(tmp_path, "--video", tmp_path / "run.gif")
    with pytest.raises(InputError, match=r"\.gif or \.mp4"):
        report(tmp_path / "0", "--video", tmp_path / "run.avi")
