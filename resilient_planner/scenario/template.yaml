# A scenario for resilient-planner. Lengths are in metres, times in seconds, and angles in radians
# unless the key ends in _deg. To use an indented or `key:` line that is commented out, delete its
# "# ". After editing, run `resilient-planner check` on this file.
version: 2

# Robots and targets stay within these bounds.
arena:
  x: [0, 30]
  y: [0, 20]

# Robots keep their radius clear of obstacles, and cannot see through them.
# obstacles:
#   - box: {center: [15, 10], size: [0.5, 6], yaw_deg: 0}
#   - circle: {center: [22, 5], radius: 1}
#   - polygon: [[2, 16], [5, 16], [2, 19]]

# A map_server map works too, alone or with shapes: write "map: room.yaml".

step: 0.5                   # time for which a control is held
horizon: 15                 # steps in a plan
steps: 200                  # steps in a run
attacks: 1                  # plan for the loss of any this many robots
planner: maxmin             # maxmin, bait or sequential
# min_separation: 0.8       # between robots' centres; by default it follows from their radii
# replan_on_loss: false     # by default the team plans again when a robot goes silent
# replan_every: 5           # replan before the horizon ends
# comm_range: 15            # radios reach this far; messages are relayed

# The simulated attack. Real robots are attacked only if one of these two keys is set.
# attacker: worst           # worst, random or none
# attack_effect: remove     # remove loses measurements; jam only delays them
seed: 0

# Every robot inherits these keys, and may set any of them again.
robot_defaults:
  radius: 0.25
  controls:                 # plans choose among all pairs of these
    speeds: [0, 0.5, 1.5]
    turn_rates: [0, 1, -1, 3, -3]
  sensor:
    kind: range_bearing     # or downward_camera
    range: 8
    fov_deg: 94
    sigma_range: 0.15       # noise at full range
    sigma_bearing_deg: 5    # noise at the edge of the view
    # labelled: false       # detections do not say which target they are of
    # false_alarms: 0.5     # mean number in a scan

robots:
  - name: r1                # its ROS namespace
    start: [3, 3, 0]        # x, y, heading
  - name: r2
    start: [27, 3, 1.57]
  - name: r3
    start: [15, 17, -1.57]
    sensor: {range: 4, fov_deg: 360}
    # kind: quadrotor
    # mocap_body: quad1
    # autopilot: {kind: px4, url: "udp://:14540@", system_id: 1}

# Every target inherits these keys.
target_defaults:
  position_std: 0.5         # how well its start is known
  velocity_std: 0.3
  # process_noise: 0.05     # its random acceleration, in m^2/s^3; left out, it is learnt
  # bound_by_walls: false   # by default targets bounce off obstacles

# To replay a recording, give a target "path: walk.csv", a file with the columns t, x and y.
targets:
  - name: t1
    position: [8, 6]
    velocity: [0.1, 0.05]
  - name: t2
    position: [24, 12]
    # known: false          # the team must search for it
  - name: t3
    position: [10, 14]
    static: true
