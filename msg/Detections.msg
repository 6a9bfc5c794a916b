# One scan by a robot's sensor, on <robot>/detections. Publish it also when it is empty: not seeing
# a target is evidence. The planner pools the scans of each step.

std_msgs/Header header     # When the scan was taken, and the frame of `pose`: map.
geometry_msgs/Pose pose    # Where the robot was at that moment. If unset, the planner looks it up.
Detection[] detections
