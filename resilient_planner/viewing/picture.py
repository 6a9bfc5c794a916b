"""The scenery, and a frame of what moves. Robots and targets are drawn together to share labels."""

from resilient_planner.viewing.arena import arena_markers
from resilient_planner.viewing.labels import LabelLayout
from resilient_planner.viewing.legend import legend_markers
from resilient_planner.viewing.marker import Marker
from resilient_planner.viewing.marker_builder import MarkerBuilder
from resilient_planner.viewing.robots import draw_robots
from resilient_planner.viewing.scene import Moment, Scene
from resilient_planner.viewing.targets import draw_targets


class Picture:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._layout = LabelLayout(scene.mission.arena)

    def scenery(self) -> list[Marker]:
        mission = self._scene.mission
        legend = legend_markers(mission.arena, mission.needs_association)
        return arena_markers(mission.arena) + legend

    def markers(self, now: Moment, estimate_of: str = "") -> tuple[list[Marker], list[Marker]]:
        """The robots' markers and the targets'. An empty `estimate_of` prefers the leader's."""
        scene = self._scene
        robots, targets = MarkerBuilder(scene.mission.arena), MarkerBuilder(scene.mission.arena)
        labels = [(robots, label) for label in draw_robots(robots, scene, now)]
        labels += [(targets, label) for label in draw_targets(targets, scene, now, estimate_of)]
        self._layout.draw(labels)
        return robots.markers, targets.markers
