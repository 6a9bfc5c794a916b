# The confirmed tracks of targets that the scenario does not list, as one robot believes, on
# <robot>/tracks. Published with each estimate, if the team looks for such targets.

std_msgs/Header header
int32 step
string[] tracks          # The same on every robot: <robot>.<step>.<index> of the first detection.
float64[] means          # Four numbers a track: x, y, vx, vy.
float64[] covariances    # Sixteen numbers a track, row by row.
float64[] existence      # The chance that the track is of a target that is still there.
