# Three TurtleBots, localised by AMCL on a Nav2 map, watch a room while any one of them may fail.
# To drive yours, copy this file, name your own map, and call each robot by its ROS namespace.
version: 2
map: turtlebots/map.yaml
step: 1.0
horizon: 12
replan_every: 6
steps: 120
attacks: 1
min_separation: 0.6
robot_defaults:
  # A TurtleBot 4's size, and a TurtleBot 3 Burger's top speed.
  radius: 0.18
  controls: {speeds: [0, 0.16], turn_rates: [0, 0.5, -0.5, 1, -1]}
  limits: {max_speed: 0.22, max_turn_rate: 1.8, max_acceleration: 0.9}
  sensor: {range: 3.0, fov_deg: 62, sigma_range: 0.1, sigma_bearing_deg: 2}
  cmd_vel: {topic: cmd_vel, stamped: true}
  pose_from: {kind: pose_with_covariance, topic: amcl_pose, odometry: odom}
  pose_noise: {position: 0.03, heading_deg: 1.5}
robots:
- {name: tb1, start: [-2.6, 1.0, 0.3]}
- {name: tb2, start: [-0.3, -1.7, 1.0]}
- {name: tb3, start: [2.7, 0.4, 2.4]}
target_defaults: {position_std: 0.3}
targets:
- {name: box, position: [-1.0, 1.6], static: true}
- {name: bin, position: [1.4, 1.7], static: true}
- {name: cart, position: [0.4, -0.2], velocity_std: 0.03, process_noise: 0.0005}
