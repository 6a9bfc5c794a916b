# On <robot>/pilot/status.

std_msgs/Header header
string robot
int32 plan_step      # start_step of the newest plan held; -1 for none.
bool plan_settled    # Whether that plan is the team's last word.
