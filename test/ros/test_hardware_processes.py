from pathlib import Path

import pytest
from support.flying import lab

from resilient_planner.model.errors import InputError
from resilient_planner.ros.processes.hardware import hardware_processes, onboard_processes
from resilient_planner.ros.processes.process import PACKAGE
from resilient_planner.ros.processes.team import Team
from resilient_planner.ros.stand_ins.faults import parse_fault
from resilient_planner.scenario.loading import load_scenario

TEAM = Team(lab(("px4", "ardupilot")), Path("lab.yaml"), namespace="/blue")


def test_each_vehicle_gets_its_own_mavros_and_nothing_starts_by_itself():
    processes = hardware_processes(TEAM)
    mavros = [process for process in processes if process.package == "mavros"]
    assert [(p.parameter_files[1], p.namespace, p.parameters["tgt_system"]) for p in mavros] == [
        ("launch/px4_config.yaml", "/blue/r1/mavros", 1),
        ("launch/apm_config.yaml", "/blue/r2/mavros", 2),
    ]
    assert mavros[1].remappings == {
        "/uas2/mavlink_sink": "/blue/r2/mavros/uas2/mavlink_sink",
        "/uas2/mavlink_source": "/blue/r2/mavros/uas2/mavlink_source",
    }
    assert not any(process.parameters.get("autostart") for process in processes)


@pytest.mark.parametrize(
    ("dry_run", "needed"),
    [(False, {"mocap", "client_node", "r1/mavros_node"}), (True, {"mocap", "stand_ins"})],
)
def test_what_a_landing_needs_outlasts_it(dry_run, needed):
    processes = hardware_processes(TEAM, dry_run, elsewhere=["r2"])
    assert {p.label for p in processes if p.lands} == {"r1/pilot", "landing_watch"}
    assert {p.label for p in processes if p.outlasts_landing} == needed


def test_a_dry_run_starts_nothing_that_could_reach_a_vehicle():
    assert {process.package for process in hardware_processes(TEAM, dry_run=True)} == {PACKAGE}


def test_base_station_and_robot_together_start_everything_once():
    split = hardware_processes(TEAM, elsewhere=["r2"]) + onboard_processes(TEAM, "r2")
    assert [p for p in split if p.label != "landing_watch"] == hardware_processes(TEAM)
    with pytest.raises(InputError, match="no robot 'r3'"):
        hardware_processes(TEAM, elsewhere=["r3"])


def test_a_real_detector_replaces_the_camera():
    processes = hardware_processes(TEAM, dry_run=True, camera=False)
    assert "camera" not in {process.executable for process in processes}


@pytest.mark.parametrize("text", ["r9:frozen", "r1", "r1:on_fire", "t1:takeover"])
def test_an_impossible_fault_is_refused(text):
    with pytest.raises(InputError, match=text):
        parse_fault(TEAM.scenario, text)


def test_a_turtlebot_needs_no_motion_capture_and_has_a_watchdog_beside_its_pilot():
    team = Team(load_scenario("turtlebots"), Path("turtlebots.yaml"))
    base = hardware_processes(team, elsewhere=["tb1", "tb2", "tb3"])
    assert {p.label for p in base} == {"mission", "referee", "camera", "landing_watch"}
    onboard = onboard_processes(team, "tb1")
    assert [p.label for p in onboard if p.outlasts_landing] == ["tb1/watchdog"]
