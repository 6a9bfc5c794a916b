"""The launch files' arguments: their defaults and descriptions, and which file takes which."""

from typing import NamedTuple


class Argument(NamedTuple):
    default: str | None
    """None if it must be given."""
    description: str


ARGUMENTS = {
    "scenario": Argument(None, "A scenario file, or an example's name."),
    "planner": Argument("", "maxmin, bait, sequential or a plug-in. Empty for the scenario's."),
    "namespace": Argument("", "The team's namespace, to run a second team in one ROS domain."),
    "rviz": Argument("false", "Open rviz."),
    "record": Argument("false", "Record a ROS bag: true, false, or a new folder for it."),
    "steps": Argument("", "The mission's length. Empty for the scenario's."),
    "seed": Argument("", "Decides the targets' paths and the noise. Empty for the scenario's."),
    "out": Argument("", "A new folder in which to save the run, for resilient-planner report."),
    "elsewhere": Argument("", "Robots that their own computers start: names and commas, or all."),
    "speed": Argument("1.0", "Times real time; 0 is as fast as the robots keep up."),
    "gui": Argument("true", "Open Gazebo's window."),
    "export": Argument("", "A folder from export gazebo, to run a world that you have edited."),
    "partition": Argument("", "Gazebo's GZ_PARTITION. Empty for a new one at each launch."),
    "dry_run": Argument("false", "Start stand-ins, and nothing that needs hardware or Gazebo."),
    "camera": Argument("true", "Simulate the detections; false if real detectors publish them."),
    "robot": Argument(None, "This computer's robot, by its name in the scenario."),
    "simulated": Argument("false", "Join a team in the built-in simulator or in Gazebo."),
}

_COMMON = ("scenario", "planner", "namespace", "rviz", "record", "steps")

ARGUMENTS_OF = {
    "sim": (*_COMMON, "seed", "out", "elsewhere", "speed"),
    "gazebo": (*_COMMON, "seed", "out", "elsewhere", "gui", "export", "partition", "dry_run"),
    "hardware": (*_COMMON, "out", "elsewhere", "camera", "dry_run"),
    "robot": ("robot", *_COMMON, "simulated", "dry_run"),
}
"""By back end, which is the launch file's name."""


def default_of(back_end: str, name: str) -> str | None:
    # Where real robots would move, the user must say.
    if name == "scenario" and back_end in ("sim", "gazebo"):
        return "paper"
    return ARGUMENTS[name].default
