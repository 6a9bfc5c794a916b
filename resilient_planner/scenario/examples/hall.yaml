# People cross a hall between its doors. Three robots find and follow them with person detectors
# that name nobody and are sometimes wrong, while any one robot may be jammed. The walks are made up.
version: 2
arena: {x: [0, 24], y: [0, 16]}
obstacles:
  - circle: {center: [8, 8], radius: 0.5}
  - circle: {center: [16, 8], radius: 0.5}
step: 0.5
horizon: 12
replan_every: 6
steps: 240
attacks: 1

robot_defaults:
  radius: 0.25
  controls: {speeds: [0, 0.6, 1.2], turn_rates: [0, 0.7, -0.7, 2, -2]}
  sensor:
    range: 8
    fov_deg: 270
    sigma_range: 0.1
    sigma_bearing_deg: 2
    detection_probability: 0.9
    labelled: false
    false_alarms: 0.5
robots:
  - {name: r1, start: [4, 8, 0]}
  - {name: r2, start: [12, 4, 1.57]}
  - {name: r3, start: [20, 12, 3.14]}

# What the team expects. It is not told how many people there are, or when they come.
unlisted: {at_start: 2, arrivals: 0.1, exit_chance: 0.95}

# Only the simulator reads this. Each person enters when their path begins, and leaves when it ends.
targets:
  - {name: person, listed: false, path: {file: hall/people.csv, bodies: all}}
