# The experiment of Schlotfeldt et al.: two quadrotors watch two static targets under motion
# capture, while one of them is always jammed. To fly it, copy this file and fill in your own
# mocap server, body names and autopilot urls.
version: 1
arena:
  x: [0, 4]
  y: [0, 8]
step: 0.5
horizon: 16
steps: 200
attacks: 1
attack_effect: jam
min_separation: 0.5
mocap: {server: 127.0.0.1, up: z, origin: [0, 0, 0]}
robot_defaults:
  kind: quadrotor
  radius: 0.2
  controls:
    speeds: [0.3, 0.6]
    turn_rates: [0.0, 0.75, -0.75, 1.5, -1.5]
  limits: {max_speed: 1.0, max_acceleration: 2.0}
  # The paper's camera sees all round, to 1 m.
  sensor: {kind: downward_camera, range: 1.0, min_range: 0, fov_deg: 360, sigma_position: 0.05, noise_floor: 0.8}
target_defaults: {static: true, position_std: 0.3}
robots:
- name: r1
  start: [1.0, 1.5, 1.57]
  mocap_body: quad1
  autopilot: {kind: px4, url: "udp://127.0.0.1:14540@127.0.0.1:14580", system_id: 1}
- name: r2
  start: [3.0, 3.0, 1.57]
  mocap_body: quad2
  autopilot: {kind: px4, url: "udp://127.0.0.1:14541@127.0.0.1:14581", system_id: 2}
targets:
- {name: t1, position: [2.0, 1.5], mocap_body: target1}
- {name: t2, position: [2.0, 6.5], mocap_body: target2}
