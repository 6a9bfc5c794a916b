"""Reads the poses and transforms in a ROS 1 or ROS 2 bag, without ROS."""

from array import array
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.recordings.keys import PathKeys
from resilient_planner.scenario.recordings.tracks import (
    PER_METRE,
    Track,
    chosen_bodies,
    make_track,
    note_gaps,
)

_POSITIONS = {
    "geometry_msgs/msg/PointStamped": attrgetter("point"),
    "geometry_msgs/msg/Pose": attrgetter("position"),
    "geometry_msgs/msg/PoseStamped": attrgetter("pose.position"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": attrgetter("pose.pose.position"),
    "geometry_msgs/msg/TransformStamped": attrgetter("transform.translation"),
    "nav_msgs/msg/Odometry": attrgetter("pose.pose.position"),
}
_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return (path / "metadata.yaml").is_file()
    return path.is_file() and (
        path.suffix in (".bag", ".mcap", ".db3") or path.name == "metadata.yaml"
    )


def read_bag(path: Path, keys: PathKeys) -> dict[str, Track]:
    """A body is a topic, or the child frame of a transform on /tf."""
    for key in ("columns", "time_unit", "frame_rate"):
        if getattr(keys, key):
            raise InputError(f"{path}: a bag has no use for {key}; drop it")
    values: dict[str, array[float]] = {}
    parents: dict[str, str] = {}
    try:
        for body, parent, row in _samples(path.parent if path.suffix == ".yaml" else path):
            values.setdefault(body, array("d")).extend(row)
            parents[body] = parent
    except Exception as error:  # Each storage format and decompressor raises its own kinds.
        raise InputError(
            f"{path}: cannot be read as a ROS bag ({error}); if its recording was cut short, "
            "run ros2 bag reindex or rosbag reindex"
        ) from None
    if not values:
        raise InputError(f"{path}: has no poses, odometry or /tf; record one of them")
    samples = {body: np.array(rows).reshape(-1, 5) for body, rows in values.items()}
    start_s = min(rows[0, 0] for rows in samples.values())
    tracks = {}
    for body in chosen_bodies(path, sorted(samples), keys):
        rows = samples[body][np.isfinite(samples[body]).all(axis=1)]
        if not len(rows):
            raise InputError(f"{path}: {body} has no finite position; choose another body")
        # Stamps keep the spacing of the samples, but may be unset, or on another machine's clock.
        stamped = rows[:, 1].all() and np.ptp(rows[:, 1]) > 0
        times_s = (rows[:, 1] - rows[0, 1] if stamped else rows[:, 0] - rows[0, 0]) + (
            rows[0, 0] - start_s
        )
        times_s, kept = np.unique(times_s, return_index=True)
        xyz = rows[kept, 2:] / PER_METRE[keys.length_unit or "m"]
        tracks[body] = track = make_track(path, kept.tolist(), times_s, xyz, keys, "z")
        note_gaps(track)
        if (parent := parents[body]) in parents and parent != body:
            track.notes.append(
                f"{body} is given in the frame {parent}, which /tf places in {parents[parent]}; "
                "that transform is not applied"
            )
    return tracks


def _samples(path: Path) -> Iterator[tuple[str, str, tuple[float, ...]]]:
    """The body, its frame, and the time of arrival, the stamp, x, y and z."""
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    # Bags from before Iron do not carry their message definitions.
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
        wanted = [
            each
            for each in reader.connections
            if each.msgtype in (*_POSITIONS, *_TF_TYPES) and not each.topic.endswith("tf_static")
        ]
        for connection, arrival_ns, data in reader.messages(wanted) if wanted else ():
            message: Any = reader.deserialize(data, connection.msgtype)
            if connection.msgtype in _TF_TYPES:
                parts = [
                    (each.child_frame_id.lstrip("/"), each, each.transform.translation)
                    for each in message.transforms
                ]
            else:
                parts = [(connection.topic, message, _POSITIONS[connection.msgtype](message))]
            for body, part, point in parts:
                header = getattr(part, "header", None)
                stamp_s = header.stamp.sec + header.stamp.nanosec / 1e9 if header else 0.0
                frame = header.frame_id.lstrip("/") if header else ""
                yield body, frame, (arrival_ns / 1e9, stamp_s, point.x, point.y, point.z)
