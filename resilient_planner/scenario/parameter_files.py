"""Writing the autopilots' parameter files."""

from pathlib import Path

from resilient_planner.flight.parameters import parameter_file
from resilient_planner.model.errors import InputError
from resilient_planner.scenario.flight_setup import autopilot_parameters
from resilient_planner.scenario.schema import Scenario


def export_parameters(scenario: Scenario, folder: Path) -> dict[str, Path]:
    """One file for each robot that has an autopilot. Writes all or none, and replaces nothing."""
    mission, files = scenario.mission(), {}
    for robot in scenario.robots:
        if keys := robot.autopilot:
            required = autopilot_parameters(mission, robot.name, keys)
            chosen = [
                p for p in required if set(p.names).isdisjoint(keys.unchecked_parameters or ())
            ]
            suffix, text = parameter_file(keys.kind, keys.system_id, chosen)
            files[robot.name] = (folder / f"{robot.name}{suffix}", text.encode())
    if not files:
        raise InputError("no robot of this scenario has an autopilot key")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder")
    for path, content in files.values():
        # It may be a backup of the vehicle's own parameters.
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs; move it away or choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.values():
        path.write_bytes(content)
    return {robot: path for robot, (path, _) in files.items()}
