# What one robot believes about the targets, on <robot>/estimate.

std_msgs/Header header
int32 step
string[] targets
float64[] means          # Four numbers a target: x, y, vx, vy.
float64[] covariances    # Sixteen numbers a target, row by row.
