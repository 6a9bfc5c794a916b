from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory

import resilient_planner
from resilient_planner.ros.launching.lineup import ask
from resilient_planner.ros.launching.packages import installed_executable

SOURCE = Path(__file__).parents[2] / "resilient_planner"


def test_every_file_of_the_package_is_installed():
    installed = Path(resilient_planner.__file__).parent
    assert installed != SOURCE
    for path in SOURCE.rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            assert (installed / path.relative_to(SOURCE)).read_bytes() == path.read_bytes()
    assert resilient_planner.__version__


def test_every_node_has_an_executable():
    for path in SOURCE.glob("ros/nodes/[a-z]*.py"):
        assert installed_executable("resilient_planner", path.stem)


@pytest.mark.parametrize("back_end", ["sim", "gazebo", "hardware", "robot"])
def test_each_launch_file_learns_what_to_start(back_end, tmp_path):
    share = Path(get_package_share_directory("resilient_planner"))
    assert (share / f"launch/{back_end}.launch.py").is_file()
    values = {"scenario": "lab", "dry_run": "true", "elsewhere": "r2", "robot": "r1"}
    assert "r1/pilot" in [process.label for process in ask(back_end, values, tmp_path).processes]
