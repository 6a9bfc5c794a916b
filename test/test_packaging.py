import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import yaml

import resilient_planner

ROOT = Path(__file__).parents[1]


def test_a_wheel_holds_every_file_of_the_package(tmp_path):
    source = tmp_path / "source"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "resilient_planner", source / "resilient_planner", ignore=skipped)
    shutil.copytree(ROOT / "requirements", source / "requirements")
    for name in ("setup.py", "setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    files = {
        path.relative_to(source).as_posix()
        for path in (source / "resilient_planner").rglob("*")
        if path.is_file()
    }
    build = "import setuptools.build_meta as backend; backend.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert files - set(wheel.namelist()) == set()
        (metadata,) = [name for name in wheel.namelist() if name.endswith("/METADATA")]
        assert "Requires-Dist: llvmlite" in wheel.read(metadata).decode()


def test_the_version_is_the_same_everywhere():
    in_package_xml = ElementTree.parse(ROOT / "package.xml").findtext("version")
    in_citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    assert in_package_xml == in_citation == resilient_planner.__version__


def test_package_xml_declares_every_ros_package_that_is_imported():
    pattern = (
        r"^\s*(?:from|import) (\w+_(?:msgs|srvs|interfaces)|rclpy|launch\w*|ament_\w+|tf_\w+)\b"
    )
    sources = [*ROOT.glob("resilient_planner/**/*.py"), *ROOT.glob("launch/*.py")]
    imported = {name for path in sources for name in re.findall(pattern, path.read_text(), re.M)}
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}
    assert "rclpy" in imported
    assert imported - declared == set()
