"""`export bag`, read back by libraries that did not write it."""

import json
import math
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import deserialize_message
from support.made_up_runs import made_up_run
from support.rviz import assert_drawable
from visualization_msgs.msg import Marker, MarkerArray

from resilient_planner.model.errors import InputError
from resilient_planner.simulation.storage import save_run
from resilient_planner.viewing.bag import save_bag

RUN = made_up_run(steps=4)
RUN.alive[3:, 4] = False
RUN.estimated_positions[:2, 0] = np.nan

WITHOUT_ROS = """
import sys
for name in ("rclpy", "builtin_interfaces", "std_msgs", "geometry_msgs", "visualization_msgs"):
    sys.modules[name] = None
from resilient_planner.cli.main import main
main()
"""


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = save_run(RUN, tmp_path_factory.mktemp("run"))
    command = [sys.executable, "-c", WITHOUT_ROS, "export", "bag", folder, "--json"]
    assert json.loads(subprocess.check_output(command))["bag"] == str(folder / "bag")
    return folder / "bag"


@pytest.fixture(scope="module")
def topics(bag):
    found = defaultdict(list)
    with open(bag / "run.mcap", "rb") as file:
        for record in make_reader(file, True, [DecoderFactory()]).iter_decoded_messages():
            found[record.channel.topic].append(record)
    return dict(found)


def test_tf_poses_and_paths_are_the_runs(topics):
    assert [record.message.log_time / 1e9 for record in topics["/tf"]] == [1, 1.5, 2, 2.5, 3]
    x, y, heading = RUN.robot_poses[3, 1]
    stamped = topics["/tf"][3].decoded_message.transforms[1]
    assert (stamped.header.frame_id, stamped.child_frame_id) == ("map", "r2/base_link")
    assert (stamped.header.stamp.sec, stamped.header.stamp.nanosec) == (2, 500_000_000)
    offset, turn = stamped.transform.translation, stamped.transform.rotation
    assert (offset.x, offset.y, 2 * math.atan2(turn.z, turn.w)) == pytest.approx((x, y, heading))
    planned = topics["/r2/planned_path"][0].decoded_message.poses[3]
    for at in (topics["/r2/pose"][3].decoded_message.pose.position, planned.pose.position):
        assert (at.x, at.y) == pytest.approx((x, y))


def test_an_estimate_has_its_covariance_and_is_left_out_until_there_is_one(topics):
    estimates = topics["/targets/t1/estimated_pose"]
    assert len(estimates) == 3
    covariance = np.reshape(estimates[0].decoded_message.pose.covariance, (6, 6))
    np.testing.assert_allclose(covariance[:2, :2], RUN.position_covariances[2, 0])


def test_ros_itself_reads_the_markers_and_they_show_the_roles(topics):
    shown = []
    for topic in ("/markers/arena", "/markers/robots", "/markers/targets"):
        clearing, *markers = deserialize_message(
            topics[topic][-1].message.data, MarkerArray
        ).markers
        assert clearing.action == Marker.DELETEALL
        shown += markers
    assert_drawable(shown, expiring=False)
    names = [marker.text for marker in shown if marker.ns == "names" and marker.text]
    assert names == ["r1 (leader, bait)", "r2 (attacked)", "r3", "r4", "r5 (silent)"]


def test_the_metadata_lists_what_the_file_holds(bag, topics):
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["storage_identifier"]) == (9, "mcap")
    assert metadata["relative_file_paths"] == ["run.mcap"]
    listed = {e["topic_metadata"]["name"]: e for e in metadata["topics_with_message_count"]}
    counts = {name: entry["message_count"] for name, entry in listed.items()}
    assert counts == {name: len(records) for name, records in topics.items()}
    (offered,) = listed["/markers/arena"]["topic_metadata"]["offered_qos_profiles"]
    assert offered["durability"] == "transient_local"


def test_a_folder_in_use_is_refused(bag):
    with pytest.raises(InputError):
        save_bag(RUN, bag)
    assert sorted(path.name for path in bag.iterdir()) == ["metadata.yaml", "run.mcap"]
