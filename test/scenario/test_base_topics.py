import pytest
import yaml
from support.flying import field_document

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.robots import own_localisation


def load(folder, *robots):
    placed = [{"start": [5 * index, 0, 0]} | keys for index, keys in enumerate(robots)]
    (folder / "s.yaml").write_text(yaml.safe_dump(field_document(placed)))
    return load_scenario(folder / "s.yaml")


SHARED_TF = {"pose_from": {"kind": "tf", "topic": "/tf"}}


@pytest.mark.parametrize(
    ("robots", "cause"),
    [
        ([{"cmd_vel": {"topic": "cmd vel"}}], "not a ROS topic"),
        ([{"cmd_vel": {"topic": "base/"}}], "not a ROS topic"),
        ([{"pose_from": {"kind": "amcl"}}], "pose_with_covariance"),
        ([{"pose_from": {"kind": "tf", "odometry": "odom"}}], "no second topic"),
        ([{"pose_from": {"kind": "tf", "base_frame": "/base"}}], "does not begin with /"),
        ([{"pose_from": {"kind": "tf"}, "mocap_body": "b"}], "keep one of the two"),
        ([{"pose_from": {"kind": "tf"}, "kind": "quadrotor"}], "for ground robots"),
        ([{"pose_from": {"kind": "pose_with_covariance", "topic": "pose"}}], "gives the team"),
        ([{"pose_from": {"kind": "odometry", "topic": "cmd_vel"}}], "already r1's cmd_vel"),
        ([{"cmd_vel": {"topic": "/cmd_vel"}}] * 2, "already r1's cmd_vel"),
        ([SHARED_TF] * 2, "base_frame base_link is already r1's"),
    ],
)
def test_mistakes_are_named(tmp_path, robots, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, *robots)


def test_robots_may_share_tf_and_may_publish_the_teams_pose_themselves(tmp_path):
    other = {"pose_from": SHARED_TF["pose_from"] | {"base_frame": "r2/base_link"}}
    scenario = load(tmp_path, SHARED_TF, other, {"pose_from": {"kind": "pose"}})
    assert [bool(own_localisation(robot)) for robot in scenario.robots] == [True, True, False]
