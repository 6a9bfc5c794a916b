"""apt's `ros2` runs the system's Python, which has none of this package's PyPI dependencies."""

import ast
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
WITH_ROS = {"ament_index_python", "launch", "launch_ros", "yaml"}


def imported_by(path):
    """Dotted names, also of imports inside functions, with every package above them."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            module = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            for alias in node.names:
                parts = module + alias.name.split(".")
                yield from (parts[: count + 1] for count in range(len(parts)))


def outside_imports(paths):
    waiting, seen, outside = list(paths), set(), set()
    while waiting:
        if (path := waiting.pop()) in seen or not path.is_file():
            continue
        seen.add(path)
        for parts in imported_by(path):
            if parts[0] == "resilient_planner":
                place = ROOT.joinpath(*parts)
                waiting += [place.with_suffix(".py"), place / "__init__.py"]
            elif parts[0] not in sys.stdlib_module_names:
                outside.add(parts[0])
    return outside


def test_launch_files_need_only_the_standard_library_pyyaml_and_ros():
    assert {"launch_ros"} <= outside_imports(ROOT.glob("launch/*.py")) <= WITH_ROS


def test_the_check_sees_through_the_packages_own_modules():
    assert "pydantic" in outside_imports([ROOT / "resilient_planner/ros/launching/answer.py"])
