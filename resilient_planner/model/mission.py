"""Everything that every robot knows before it starts."""

from dataclasses import dataclass
from functools import cached_property

from resilient_planner.model.arena import Arena
from resilient_planner.model.geometry import FloatArray, Pose
from resilient_planner.model.motion import MotionModel
from resilient_planner.model.sensors import Sensor
from resilient_planner.model.targets import Target, Unlisted


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    motion: MotionModel
    controls: FloatArray
    """The (K, 2) controls that plans choose from."""
    sensor: Sensor
    radius_m: float = 0.0
    """Kept clear of obstacles. The arena's edge bounds the robot's centre."""
    altitude_m: float = 0.0
    margin_m: float = 0.0
    """For tracking error: a live team's plans keep this much more clear, where they can."""
    start: Pose | None = None
    """It tells which part of a building the robot is in."""
    labelled: bool = True
    """Whether its detections name their targets."""
    false_alarms: float = 0.0
    """The mean number in a scan."""


@dataclass(frozen=True, eq=False)
class Mission:
    arena: Arena
    step_s: float
    horizon: int
    replan_every: int
    """Steps flown of each plan, from 1 to `horizon`."""
    attacks: int
    """α, the number of lost robots to plan for."""
    objective: str
    min_separation_m: float
    """Least distance between two robots' centres, altitude included; 0 for none."""
    robots: tuple[Robot, ...]
    targets: tuple[Target, ...]
    """The listed ones."""
    unlisted: Unlisted | None = None
    """None if the team takes the list for complete."""
    attacks_only_delay: bool = False
    """Whether an attacked robot's measurements reach the team's next plan. Only a closed loop has
    one."""

    @cached_property
    def needs_association(self) -> bool:
        """Whether a detection may be anything but the listed target that it names."""
        doubtful = any(robot.false_alarms or not robot.labelled for robot in self.robots)
        return doubtful or self.unlisted is not None

    @cached_property
    def learns_agility(self) -> bool:
        return any(target.learns_agility for target in self.targets)

    def labels_of(self, robot: Robot) -> list[str]:
        """Every name that the robot's detections can carry."""
        if not robot.labelled:
            return [""]
        return [*self.target_index, *([""] if self.unlisted else [])]

    @cached_property
    def robot_by_name(self) -> dict[str, Robot]:
        return {robot.name: robot for robot in self.robots}

    @cached_property
    def target_index(self) -> dict[str, int]:
        return {target.name: index for index, target in enumerate(self.targets)}
