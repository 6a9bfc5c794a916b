"""A small scenario with every kind of robot and obstacle, for the Gazebo and rviz tests."""

from resilient_planner.scenario.loading import load_scenario

_SCENARIO = """
version: 1
arena: {x: [-4, 8], y: [2, 12]}
step: 0.5
horizon: 6
attacks: 1
obstacles:
- circle: {center: [-2, 10], radius: 0.5}
- box: {center: [6, 10], size: [2, 0.6], yaw_deg: 30}
- polygon: [[4, 2.5], [7, 2.5], [7, 5], [6, 5], [6, 3.5], [4, 3.5]]
robot_defaults:
  controls: {speeds: [0.4, 0.8], turn_rates: [0, 1, -1]}
  sensor: {range: 5, fov_deg: 120}
robots:
- {name: rover, start: [-1, 4, 0.9], radius: 0.25}
- {name: crab, start: [3, 9, -2.0], motion: holonomic}
- {name: quad, start: [4, 6, 2.5], kind: quadrotor, radius: 0.2, altitude: 1.5}
targets:
- {name: walker, position: [0, 7], velocity: [0.3, -0.1], process_noise: 0.01}
- {name: world, position: [2, 6], static: true}
"""


def write_mixed_team(folder, extra=""):
    path = folder / "mixed team.yaml"
    path.write_text(_SCENARIO + extra)
    return path


def mixed_team(folder):
    return load_scenario(write_mixed_team(folder))
