from pathlib import Path

import pytest
from support.flying import lab

from resilient_planner.model.errors import InputError
from resilient_planner.ros.hardware.faults import parse_fault
from resilient_planner.ros.processes.hardware import Include, hardware_processes, onboard_processes
from resilient_planner.ros.processes.process import PACKAGE
from resilient_planner.ros.processes.team import Team

TEAM = Team(lab(("px4", "ardupilot")), Path("lab.yaml"), namespace="/blue")


def test_each_vehicle_gets_its_own_mavros_and_nothing_starts_by_itself():
    processes = hardware_processes(TEAM)
    includes = [process for process in processes if isinstance(process, Include)]
    assert [
        (i.launch_file, i.arguments["namespace"], i.arguments["tgt_system"]) for i in includes
    ] == [
        ("launch/px4.launch", "/blue/r1/mavros", "1"),
        ("launch/apm.launch", "/blue/r2/mavros", "2"),
    ]
    assert not any(p.parameters.get("autostart") for p in processes if p not in includes)


def test_a_dry_run_starts_nothing_that_could_reach_a_vehicle():
    assert {process.package for process in hardware_processes(TEAM, dry_run=True)} == {PACKAGE}


def test_base_station_and_robot_together_start_everything_once():
    split = hardware_processes(TEAM, elsewhere=["r2"]) + onboard_processes(TEAM, "r2")
    assert split == hardware_processes(TEAM)
    with pytest.raises(InputError, match="no robot 'r3'"):
        hardware_processes(TEAM, elsewhere=["r3"])


def test_a_real_detector_replaces_the_camera():
    processes = hardware_processes(TEAM, dry_run=True, camera=False)
    assert "camera" not in {process.executable for process in processes}


@pytest.mark.parametrize("text", ["r9:frozen", "r1", "r1:on_fire", "t1:takeover"])
def test_an_impossible_fault_is_refused(text):
    with pytest.raises(InputError, match=text):
        parse_fault(TEAM.scenario, text)
