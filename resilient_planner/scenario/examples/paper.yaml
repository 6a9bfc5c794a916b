# The simulation of Schlotfeldt et al.: five robots track ten targets while two are attacked.
version: 1
arena:
  x: [0, 64]
  y: [0, 64]
step: 0.5
horizon: 25
attacks: 2
robot_defaults:
  controls:
    speeds: [1.0, 3.0]
    turn_rates: [0.0, 1.0, -1.0, 3.0, -3.0]
  sensor: {range: 10.0, min_range: 0.25, fov_deg: 94.0, sigma_range: 0.15, sigma_bearing_deg: 5.0, noise_floor: 0.1}
target_defaults: {position_std: 0.5, velocity_std: 0.3, process_noise: 0.001}
robots:
- {name: r1, start: [33.9, 5.6, 0.8]}
- {name: r2, start: [32.4, 10.7, 0.2]}
- {name: r3, start: [17.2, 6.0, 2.2]}
- {name: r4, start: [28.3, 33.6, -0.3]}
- {name: r5, start: [39.8, 46.9, -2.6]}
targets:
- {name: t1, position: [13.2, 15.3]}
- {name: t2, position: [28.1, 36.9]}
- {name: t3, position: [22.9, 57.6]}
- {name: t4, position: [30.5, 29.3]}
- {name: t5, position: [20.2, 36.7]}
- {name: t6, position: [13.0, 16.7]}
- {name: t7, position: [21.9, 38.2]}
- {name: t8, position: [53.7, 29.5]}
- {name: t9, position: [18.7, 18.6]}
- {name: t10, position: [14.7, 10.6]}
