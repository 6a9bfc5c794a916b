import csv
import os
import subprocess

from resilient_planner.ros.launching.packages import installed_executable


def test_a_team_of_nodes_runs_a_mission_and_reports_it(tmp_path):
    command = installed_executable("resilient_planner", "resilient-planner")
    run = tmp_path / "run"
    # Without a domain id, `up` takes a private one, away from real robots.
    environment = {name: value for name, value in os.environ.items() if name != "ROS_DOMAIN_ID"}
    mission = ["up", "lab", "--steps", "6", "--speed", "0", "--out", run]
    subprocess.run([command, *mission], env=environment, check=True)
    with (run / "plans.csv").open() as plans:
        assert {row["robot"] for row in csv.DictReader(plans)} == {"r1", "r2"}
    subprocess.run([command, "report", run], check=True)
    assert list(run.rglob("*.html"))
