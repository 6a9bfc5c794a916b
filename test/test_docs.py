"""The manual's examples run, and its links lead somewhere.

On each page, in order and in one empty folder: `python` blocks are executed, `yaml` blocks that are
scenarios are loaded, and `sh` lines that call resilient-planner are run. A block that follows
`<!-- file: NAME -->` is saved under that name. `console` blocks are never run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from resilient_planner.scenario.loading import load_scenario
from scripts import command_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)^```", re.M | re.S)


def examples(page):
    for name, language, text in BLOCK.findall(page.read_text()):
        if name:
            yield "file", name, text
        elif language == "python":
            yield "python", "", text
        elif language == "yaml" and text.startswith("version:"):
            yield "scenario", "example.yaml", text
        elif language == "sh":
            lines = text.replace("\\\n", "").splitlines()
            yield from (("sh", "", line) for line in lines if line.startswith("resilient-planner"))


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert result.returncode == 0, f"{command[-1]}\n{result.stdout}{result.stderr}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    program = ""
    for kind, name, text in examples(page):
        if name:
            (tmp_path / name).write_text(text)
        if kind == "scenario":
            load_scenario(tmp_path / name)
        elif kind == "sh":
            run(["sh", "-c", text], tmp_path)
        elif kind == "python":
            program += text
    if program:
        (tmp_path / "example.py").write_text(program)
        run([sys.executable, "example.py"], tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text())
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_command_reference_is_the_help_text():
    assert command_reference.PAGE.read_text() == command_reference.page_text(), "run: make docs"


def test_the_pages_name_only_files_that_exist():
    named = {name for page in PAGES for name in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text())}
    roots = (ROOT, ROOT / "resilient_planner")
    assert [name for name in named if not any((root / name).exists() for root in roots)] == []
