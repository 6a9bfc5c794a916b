# Two ground robots and two quadrotors watch a warehouse while any one of them may be jammed.
# The building is a ROS map; what stands in it is given as shapes.
version: 1
map: warehouse/building.yaml
obstacles:
  - box: {center: [12, 5], size: [7, 1]}
  - box: {center: [12, 9], size: [7, 1]}
  - box: {center: [20.5, 13], size: [2.5, 1], yaw_deg: -30}
  - circle: {center: [19, 7], radius: 0.4}
  - circle: {center: [4.5, 5], radius: 0.4}
  - polygon: [[20.5, 0.3], [23.7, 0.3], [23.7, 3.5], [22.7, 3.5], [22.7, 1.3], [20.5, 1.3]]
step: 0.5
horizon: 16
replan_every: 8
steps: 240
attacks: 1
min_separation: 0.5

x-quadrotor: &quadrotor
  kind: quadrotor
  motion: holonomic
  radius: 0.3
  controls: {speeds: [0, 1.5], turn_rates: [0]}
  sensor: {kind: downward_camera, range: 2.5, min_range: 0, fov_deg: 360, sigma_position: 0.1}

robot_defaults:
  radius: 0.25
  controls: {speeds: [0, 0.5, 1], turn_rates: [0, 0.7, -0.7, 2, -2]}
  sensor: {range: 7, fov_deg: 94}
robots:
  - {name: rover1, start: [2, 2, 0]}
  - {name: rover2, start: [21, 9, 3.14]}
  - {<<: *quadrotor, name: quad1, start: [10, 13, 0]}
  - {<<: *quadrotor, name: quad2, start: [14, 2, 0]}

target_defaults: {position_std: 0.3, velocity_std: 0.2, process_noise: 0.02}
targets:
  - {name: forklift, path: warehouse/forklift.csv}
  - {name: worker, path: warehouse/worker.csv}
  - {name: pallet, position: [12, 7], static: true}
  - {name: parcel, position: [2, 13.5], static: true, known: false}
