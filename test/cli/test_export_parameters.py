import json

import pytest
import yaml
from support.flying import lab_document
from typer.testing import CliRunner

from resilient_planner.api import InputError
from resilient_planner.cli.main import build_app


def export(file, folder):
    words = ["export", "parameters", str(file), "--out", str(folder), "--json"]
    return json.loads(CliRunner().invoke(build_app(), words, catch_exceptions=False).stdout)


def test_each_autopilot_gets_a_file_in_its_own_tools_format(tmp_path):
    file = tmp_path / "lab.yaml"
    file.write_text(yaml.safe_dump(lab_document(("ardupilot", "px4"))))
    files = {"r1": str(tmp_path / "r1.param"), "r2": str(tmp_path / "r2.params")}
    assert export(file, tmp_path) == export(file, tmp_path) == {"files": files}
    ardupilot = (tmp_path / "r1.param").read_text().splitlines()
    assert {"SYSID_THISMAV,1", "GPS1_TYPE,0", "FS_THR_ENABLE,3", "ATC_SLEW_YAW,18000"} < {
        *ardupilot
    }
    px4 = (tmp_path / "r2.params").read_text().splitlines()
    assert {"2\t1\tMAV_SYS_ID\t2\t6", "2\t1\tEKF2_EVP_NOISE\t0.01\t9"} < {*px4}


def test_a_backup_is_never_replaced(tmp_path):
    (tmp_path / "r2.params").write_text("mine")
    with pytest.raises(InputError, match="exists and differs"):
        export("lab", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_scenario_without_autopilots_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no robot .* has an autopilot"):
        export("paper", tmp_path)
