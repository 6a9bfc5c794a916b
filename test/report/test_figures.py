import dataclasses
import io
from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from support.made_up_runs import made_up_run
from support.walled_room import BLOCKED, FREE, walled_room

from resilient_planner.experiments.sweep.results import TrialResult
from resilient_planner.model.errors import InputError
from resilient_planner.report import style
from resilient_planner.report.curves import band
from resilient_planner.report.figures import overview_figure, save_overview
from resilient_planner.report.map_figure import draw_map
from resilient_planner.report.map_names import MapNames


def colour_finder(run, step):
    """A function that tells whether the drawn map has a colour at a position."""
    canvas = FigureCanvasAgg(Figure(figsize=(8, 8)))
    axes = canvas.figure.subplots()
    draw_map(axes, run, step)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255

    def has(colour, position):
        column, row = axes.transData.transform(position).astype(int)
        return np.allclose(pixels[row, column], to_rgb(colour), atol=0.03)

    return has


def test_shapes_and_a_turned_map_are_drawn_where_they_stand(tmp_path):
    has = colour_finder(made_up_run(walled_room(tmp_path), steps=2), 0)
    assert all(has(style.OBSTACLE, point) for point in BLOCKED)
    assert not any(has(style.OBSTACLE, point) for point in FREE)


def test_only_the_attacked_robot_is_red():
    run = made_up_run()
    has = colour_finder(run, 3)
    red = [has(style.ATTACKED, pose[:2]) for pose in run.robot_poses[3]]
    assert red == [False, True, False, False, False]


def test_an_overview_survives_unfound_targets_downed_robots_and_odd_names(tmp_path):
    run = dataclasses.replace(made_up_run(), planner=r"$\nonsense{$")
    run.estimated_positions[:, 0] = np.nan
    run.position_covariances[:, 0] = np.inf
    run.alive[10:, 3] = False
    with Image.open(save_overview(run, tmp_path / "new" / "run.png")) as picture:
        assert picture.format == "PNG"


def test_a_run_without_steps_has_a_picture_and_a_pdf_embeds_real_fonts(tmp_path):
    content = save_overview(made_up_run(steps=0), tmp_path / "run.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/Type3" not in content


def test_an_unknown_format_or_step_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png or \.pdf"):
        save_overview(made_up_run(), tmp_path / "run.doc")
    with pytest.raises(InputError, match="steps 0 to 30"):
        save_overview(made_up_run(), tmp_path / "run.png", step=31)
    assert list(tmp_path.iterdir()) == []


def test_a_band_spans_the_trials_as_far_as_all_of_them_ran():
    base = TrialResult.of(made_up_run())
    curves = ([1.0, 6.0, 9.0], [2.0, 0.0], [6.0, 3.0])
    trials = [dataclasses.replace(base, rmse_curve=np.array(curve)) for curve in curves]
    np.testing.assert_array_equal(band(trials, "rmse"), [[0, 0.5], [1, 0], [3, 3], [6, 6]])


@pytest.mark.parametrize("spot", [(32.0, 32.0), (0.0, 64.0)], ids=["middle", "corner"])
def test_the_names_of_bodies_in_one_spot_do_not_overlap(spot):
    run = made_up_run()
    run.robot_poses[3, :, :2] = run.target_states[3, :, :2] = spot
    canvas = FigureCanvasAgg(overview_figure(run, 3))
    canvas.draw()
    (names,) = canvas.figure.findobj(MapNames)
    boxes = [text.get_window_extent(canvas.get_renderer()) for text in names.texts]
    assert len(boxes) == 15
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(names.axes.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_the_titles_peak_is_the_top_of_the_curve_even_after_a_poor_prior():
    run = made_up_run()
    run.squared_errors[0], run.squared_errors[7] = 100.0, 9.0
    axes = overview_figure(run).axes[1]
    assert axes.get_title("left").endswith("peak 3 m")
    assert axes.lines[0].get_ydata().max() == 3


def test_the_users_settings_neither_change_a_figure_nor_are_changed():
    def pixels():
        png = overview_figure(made_up_run(steps=4))._repr_png_()
        return np.asarray(Image.open(io.BytesIO(png)))

    plain = pixels()
    theirs = {
        "axes.formatter.use_mathtext": True,
        "font.family": "serif",
        "image.origin": "lower",
        "savefig.bbox": "tight",
        "savefig.transparent": True,
        "text.usetex": True,
    }
    with matplotlib.style.context(["dark_background", theirs]):
        before = dict(dict.items(matplotlib.rcParams))
        np.testing.assert_array_equal(pixels(), plain)
        assert dict(dict.items(matplotlib.rcParams)) == before
