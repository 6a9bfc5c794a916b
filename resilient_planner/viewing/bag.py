"""A saved run as a ROS 2 bag in MCAP, for `ros2 bag play` and Foxglove."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Final

import numpy as np
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from resilient_planner.experiments.sweep.results import TrialResult
from resilient_planner.simulation.record import Planning, Run
from resilient_planner.simulation.storage import UNFINISHED_PREFIX, require_unused
from resilient_planner.viewing import bag_messages as messages
from resilient_planner.viewing.picture import Picture
from resilient_planner.viewing.saved_scene import SavedScene

# TF reads a stamp of zero as "the latest", so step 0 is a second later.
_START_S = 1.0
_ARENA_TOPIC = "/markers/arena"
# The newest that Jazzy's rosbag2 reads.
_METADATA_VERSION: Final = 9


def save_bag(run: Run, folder: Path, on_step: Callable[[], None] = lambda: None) -> Path:
    """Write to a new or empty folder, and return the MCAP file. A failure leaves no part of it."""
    require_unused(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=UNFINISHED_PREFIX, dir=folder) as scratch:
        # rosbags names the file after its folder.
        staging = Path(scratch, "run")
        writer = Writer(staging, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        writer.set_custom_data("planner", run.planner)
        writer.set_custom_data("seed", str(run.seed))
        with writer:
            _write(writer, run, on_step)
        for file in sorted(staging.iterdir(), reverse=True):
            file.rename(folder / file.name)
    return next(folder.glob("*.mcap"))


def _write(writer: Writer, run: Run, on_step: Callable[[], None]) -> None:
    connections = {}
    for time_ns, topic, message in _contents(run, on_step):
        kind = message.__msgtype__
        if topic not in connections:
            connections[topic] = writer.add_connection(
                topic, kind, typestore=messages.TYPES, offered_qos_profiles=[_qos(topic)]
            )
        writer.write(connections[topic], time_ns, messages.TYPES.serialize_cdr(message, kind))


def _qos(topic: str) -> Qos:
    is_latched, unlimited = topic == _ARENA_TOPIC, QosTime(0, 0)
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=10,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if is_latched else QosDurability.VOLATILE,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )


def _time_ns(run: Run, step: int) -> int:
    return round((_START_S + step * run.scenario.step) * 1e9)


def _contents(run: Run, on_step: Callable[[], None]) -> Iterator[tuple[int, str, Any]]:
    scene, result = SavedScene(run), TrialResult.of(run)
    picture = Picture(scene)
    plannings = {planning.step: planning for planning in run.plannings}
    yield _time_ns(run, 0), _ARENA_TOPIC, messages.marker_array(picture.scenery())
    for step, now in scene.play():
        robots, targets = picture.markers(now)
        topics = {
            **_poses(run, scene, step),
            **(_paths(run, scene, plannings[step]) if step in plannings else {}),
            "/errors/rmse": messages.number(result.rmse_curve[step]),
            "/errors/entropy": messages.number(result.entropy_curve[step]),
            "/markers/robots": messages.marker_array(robots),
            "/markers/targets": messages.marker_array(targets),
        }
        yield from ((_time_ns(run, step), topic, message) for topic, message in topics.items())
        on_step()


def _poses(run: Run, scene: SavedScene, step: int) -> dict[str, Any]:
    header = messages.map_header(_time_ns(run, step))
    robots = {name: state.seen_pose for name, state in scene.robots.items() if state.seen_pose}
    topics = {"/tf": messages.transforms(header, robots)}
    for name, seen in robots.items():
        topics[f"/{name}/pose"] = messages.stamped_pose(header, seen.pose, seen.height_m)
    for name, seen in scene.targets.items():
        index = scene.target_names.index(name)
        topics[f"/targets/{name}/pose"] = messages.stamped_pose(header, seen.pose, seen.height_m)
        mean, spread = run.estimated_positions[step, index], run.position_covariances[step, index]
        if np.isfinite(mean).all() and np.isfinite(spread).all():
            topics[f"/targets/{name}/estimated_pose"] = messages.estimated_pose(
                header, mean, spread
            )
    return topics


def _paths(run: Run, scene: SavedScene, planning: Planning) -> dict[str, Any]:
    topics = {}
    for plan in planning.plans:
        height_m = scene.mission.robot_by_name[plan.robot].altitude_m
        poses = [
            messages.stamped_pose(messages.map_header(_time_ns(run, step)), pose, height_m)
            for step, pose in enumerate(plan.poses(scene.mission).tolist(), planning.step)
        ]
        topics[f"/{plan.robot}/planned_path"] = messages.path(poses[0].header, poses)
    return topics
