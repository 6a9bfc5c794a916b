"""check, init and schema."""

import json
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from support.scenario_files import CLEAN, edited, load_text
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.json_schema import json_schema_text
from resilient_planner.scenario.loading import example_names, find_scenario, load_scenario
from resilient_planner.scenario.schema import Scenario
from resilient_planner.scenario.section import subsection
from resilient_planner.scenario.starter import TEMPLATE

ROOT = Path(__file__).parents[2]


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False).stdout


def test_check_describes_a_scenario():
    output = run("check", "warehouse")
    assert "2 recorded, 2 static; 1 of them must be found" in output
    assert "240 x 160 cells of 0.1 m" in output


def test_check_warns_with_a_line(tmp_path):
    load_text(tmp_path, CLEAN + "obstacles: [{circle: {center: [5, 4], radius: 1}}]\nlinks: []")
    report = json.loads(run("check", tmp_path / "s.yaml", "--json"))
    assert report["robots"] == ["r1", "r2"]
    hidden, alone = report["warnings"]
    assert "s.yaml:19: targets[0].position: t1 starts inside an obstacle" in hidden
    assert "s.yaml:21: links: no link reaches r1, r2" in alone


def test_check_exits_2_on_a_mistake(tmp_path):
    file = tmp_path / "s.yaml"
    file.write_text(edited("horizon", "horizen"))
    command = [sys.executable, "-m", "resilient_planner", "check", str(file), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == f"error: {file}:4: horizen: unknown key; did you mean horizon?\n"


def test_check_loads_no_numba():
    command = [sys.executable, "-X", "importtime", "-m", "resilient_planner", "check", "warehouse"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pydantic" in imports
    assert "numba" not in imports


def test_init_writes_a_scenario_and_its_schema_and_overwrites_nothing(tmp_path):
    file = tmp_path / "new" / "mine.yaml"
    run("init", file)
    assert len(load_scenario(file).robots) == 3
    schema_name = file.read_text().splitlines()[0].split("$schema=")[1]
    assert (file.parent / schema_name).read_text() == json_schema_text()
    file.write_text("my work")
    with pytest.raises(InputError, match="already exists"):
        run("init", file)
    assert file.read_text() == "my work"


@pytest.mark.parametrize("example", example_names())
def test_init_copies_an_example_with_its_data(tmp_path, example):
    for name in ("first.yaml", "second.yaml"):
        run("init", tmp_path / name, "--example", example)
        assert load_scenario(tmp_path / name) == load_scenario(example)


def test_every_suggestion_in_the_template_is_valid(tmp_path):
    text = re.sub(r"(?m)^( *)# (?=[a-z_]+:|  - )", r"\1", TEMPLATE.read_text())
    scenario = load_text(tmp_path, text)
    assert len(scenario.obstacles) == 3
    assert scenario.robots[2].autopilot.system_id == 1


def test_the_committed_schema_is_current():
    committed = json.loads((ROOT / "config" / "scenario.schema.json").read_text())
    remedy = "run: resilient-planner schema > config/scenario.schema.json"
    assert json.loads(run("schema")) == committed, remedy


def keys_of(section):
    for key, field in section.model_fields.items():
        yield key
        if inner := subsection(field.annotation):
            yield from keys_of(inner)


def test_the_reference_names_every_key():
    pages = ("scenario.md", "ground-robots.md", "detectors.md", "association.md")
    page = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in pages)
    assert [key for key in keys_of(Scenario) if not re.search(rf"[`.]{key}[`.]", page)] == []


def test_the_schema_accepts_good_files_and_marks_bad_ones():
    schema = json.loads(json_schema_text())
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in [TEMPLATE, *map(find_scenario, example_names())]:
        validator.validate(yaml.safe_load(path.read_bytes()))
    for old, new in [
        ("range: 5", "rnage: 5"),
        ("range: 5", "range: -5"),
        ("name: r2", "name: r-2"),
        ("[1, 1, 0]", "[1, 1]"),
        ("[1, 1, 0]", "[1, a, 0]"),
        ("arena", "x-arena"),
    ]:
        assert not validator.is_valid(yaml.safe_load(edited(old, new))), new
