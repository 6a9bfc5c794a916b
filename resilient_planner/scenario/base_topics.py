"""The scenario's keys for the topics of a robot that brings its own driver and localisation."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from resilient_planner.scenario.mistakes import mistake_in, quoted
from resilient_planner.scenario.section import Section

_TOPIC_PART = "(?!.*__)[A-Za-z_][A-Za-z0-9_]*"
_USUAL_TOPICS = {
    "pose": "pose",
    "pose_with_covariance": "amcl_pose",
    "odometry": "odom",
    "tf": "tf",
}
PILOTS_POSE_TOPICS = ("pose", "pose_with_covariance")
"""Where a pilot with `pose_from` tells the team its pose."""


def _valid_topic(topic: str) -> str:
    if not re.fullmatch(f"/?{_TOPIC_PART}(/{_TOPIC_PART})*", topic):
        raise ValueError(
            f"{quoted(topic)} is not a ROS topic; join names of letters, digits and single "
            "underscores with /, as in diff_drive_controller/odom"
        )
    return topic


def _valid_frame(frame: str) -> str:
    if frame.startswith("/"):
        raise ValueError(f"a frame does not begin with /; write {quoted(frame.lstrip('/'))}")
    return frame


Topic = Annotated[str, Field(max_length=150), AfterValidator(_valid_topic)]
Frame = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_valid_frame)]


class CmdVel(Section):
    """Where the base takes velocity commands."""

    topic: Topic = "cmd_vel"
    """Relative to the robot's namespace, unless it begins with /."""
    stamped: bool = False
    """Whether it takes TwistStamped, as TurtleBots and diff_drive_controller do, or Twist."""


class PoseFrom(Section):
    """Where the robot's own localisation gives its pose."""

    kind: Literal["pose", "pose_with_covariance", "odometry", "tf"]
    """PoseStamped, PoseWithCovarianceStamped, Odometry or TF."""
    topic: Topic | None = None
    """Relative to the robot's namespace. Default, by kind: pose, amcl_pose, odom or tf."""
    odometry: Topic | None = None
    """For pose and pose_with_covariance: the Odometry that carries the pose between two messages.
    Default: the pilot's own commands do."""
    base_frame: Frame = "base_link"
    """For tf: the robot's frame."""
    map_frame: Frame = "map"
    """What the robot calls the arena's frame."""

    @model_validator(mode="after")
    def _keys_agree(self) -> "PoseFrom":
        if self.odometry and self.kind in ("odometry", "tf"):
            raise mistake_in("odometry", f"kind {self.kind} needs no second topic; leave it out")
        return self

    @property
    def source_topic(self) -> str:
        return self.topic or _USUAL_TOPICS[self.kind]

    @property
    def is_team_pose(self) -> bool:
        """Whether the robot itself publishes the `pose` that the team reads."""
        return (self.kind, self.source_topic, self.odometry) == ("pose", "pose", None)
