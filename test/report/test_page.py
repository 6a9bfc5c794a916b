"""The page, driven in a real browser."""

import numpy as np
import pytest
from PIL import ImageColor
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait
from support.browser import start_chromium
from support.made_up_runs import made_up_run
from support.walled_room import BLOCKED, FREE, IN_SHADOW, LIT, walled_room

from resilient_planner.report import style
from resilient_planner.report.page import save_page
from resilient_planner.report.study import load_results
from resilient_planner.simulation.storage import find_runs, load_run, save_run

# The outermost pixels of the canvas that have the floor's colour mark the arena's corners.
COLOURS_AT = """
const [points, size, floor] = arguments;
const canvas = document.getElementById("arena");
const { width, height } = canvas;
const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
const at = (column, row) => [...data.slice((row * width + column) * 4).slice(0, 3)];
let [left, right, top, bottom] = [width, 0, height, 0];
for (let index = 0; index < data.length; index += 4) {
  if (data[index + 3] < 255 || floor.some((value, part) => data[index + part] !== value)) continue;
  const [column, row] = [(index / 4) % width, Math.floor(index / 4 / width)];
  [left, right] = [Math.min(left, column - 0.5), Math.max(right, column + 1.5)];
  [top, bottom] = [Math.min(top, row - 0.5), Math.max(bottom, row + 1.5)];
}
const between = (low, high, metres) => Math.floor(low + ((high - low) * metres) / size);
return points.map(([x, y]) => at(between(left, right, x), between(bottom, top, y)));
"""


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, folder, title="runs", **options):
        save_page(load_results(find_runs([folder])), folder / "report.html", title, **options)
        self.browser.get((folder / "report.html").as_uri())
        self.settle()

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def wait_until(self, condition):
        WebDriverWait(self.browser, 60, poll_frequency=0.05).until(lambda _: condition())

    def settle(self):
        self.wait_until(lambda: self["#replay"].get_attribute("aria-busy") == "false")

    def choose(self, menu, index):
        Select(self[menu]).select_by_index(index)
        self.settle()

    def go_to(self, step):
        self["#time"].send_keys(Keys.HOME, *[Keys.RIGHT] * step)

    def has(self, colour, points, arena_size):
        points, floor = np.asarray(points).tolist(), ImageColor.getrgb(style.FLOOR)
        found = self.browser.execute_script(COLOURS_AT, points, arena_size, floor)
        return (np.abs(np.subtract(found, ImageColor.getrgb(colour))).max(axis=1) < 8).tolist()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_chromium(tmp_path_factory.mktemp("profile")) as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    yield Page(browser)
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "sweep.json").touch()
    for attacks in (1, 2):
        for planner, error_m in (("sequential", 1.0), ("maxmin", 0.3)):
            for seed in (0, 1):
                run = made_up_run(planner=planner, seed=seed, error_m=error_m * attacks)
                save_run(run, folder / f"{attacks}-{planner}-{seed}", {"attacks": attacks})
    return folder


def test_the_slider_moves_robots_targets_and_roles(page, study):
    run = load_run(study / "1-maxmin-0")
    page.open(study)
    page["[name=names]"].click()
    for step, bait, attacked in ((3, "r1", "r2"), (28, "r2", "r3")):
        page.go_to(step)
        assert page["#clock"].text == f"step {step}, {step / 2} s"
        assert (page["#bait"].text, page["#attacked"].text) == (bait, attacked)
        red = page.has(style.ATTACKED, run.robot_poses[step, :, :2], 64)
        assert red == run.attacked[step].tolist()
        assert page.has(style.INK, run.target_states[step, [2, 7], :2], 64) == [True, True]
        error_m = float(page["#run-charts figcaption span"].text)
        assert error_m == pytest.approx(np.sqrt(run.squared_errors[step].mean()), abs=0.002)


def test_playing_runs_to_the_end_and_stops(page, study):
    page.open(study)
    page.choose("#speed", 2)
    page["#play"].click()
    page.wait_until(lambda: page["#clock"].text.startswith("step 30,"))
    assert page["#play"].text == "Play"


def test_every_layer_draws_something(page, study):
    page.open(study)
    page.go_to(10)
    pictures = [page.browser.execute_script("return arguments[0].toDataURL()", page["#arena"])]
    for box in page.all("#layers input"):
        box.click()
        pictures.append(
            page.browser.execute_script("return arguments[0].toDataURL()", page["#arena"])
        )
    assert len(set(pictures)) == 7


def test_a_row_of_the_table_opens_the_same_seed_and_step(page, study):
    page.open(study)
    page.choose("#trial", 1)
    page.go_to(4)
    rows = page.all("tbody tr")
    assert [row.text.split()[:3] for row in rows] == [
        [f"attacks={attacks}", planner, "2"]
        for attacks in (1, 2)
        for planner in ("sequential", "maxmin")
    ]
    rows[2].click()
    page.settle()
    errors = load_run(study / "2-sequential-1").squared_errors
    shown = page["#run-charts figcaption span"].get_attribute("textContent")
    assert float(shown) == pytest.approx(np.sqrt(errors[4].mean()), abs=0.01)
    assert page["#curves-settings"].text == "attacks=2"
    assert len(page.all("#study-charts .band")) == len(page.all("#study-charts .mean")) == 4


def test_past_its_budget_the_page_keeps_the_table_and_says_what_it_left_out(page, study):
    page.open(study, replay_budget_bytes=1)
    assert "8 runs, of which 1 can" in page["header p"].text
    assert page["#notice"].text.endswith("1-maxmin-0")
    assert len(page.all("tbody tr")) == 4
    page.choose("#planner", 0)
    assert page["#arena"].is_displayed()


def test_obstacles_stand_in_place_and_cast_shadows(page, tmp_path):
    save_run(made_up_run(walled_room(tmp_path), steps=2), tmp_path / "run")
    page.open(tmp_path / "run")
    assert all(page.has(style.OBSTACLE, BLOCKED, 10))
    assert not any(page.has(style.OBSTACLE, FREE, 10))
    assert page.has(style.FLOOR, [LIT, IN_SHADOW], 10) == [False, True]


def test_names_stay_text_and_unknown_values_break_nothing(page, tmp_path):
    markup = '</script><!--<u>"$title"</u>'
    run = made_up_run(planner=markup)
    run.estimated_positions[:, 0] = run.squared_errors[:3, 0] = np.nan
    run.position_covariances[:, 0] = run.entropies[:3, 0] = np.inf
    run.alive[:, 4] = False
    save_run(run, tmp_path, {markup: markup})
    page.open(tmp_path, title=markup)
    assert page.all("u") == []
    assert page["h1"].text == page["#planner"].text == page.all("td")[1].text == markup
    assert page["#down"].text == "r5"
