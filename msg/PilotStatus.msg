# On <robot>/pilot/status: at each change, and about once a second.

string IDLE=idle              # On the ground or parked, until it is started.
string ARMING=arming          # Taking control of the autopilot.
string TAKING_OFF=taking_off
string READY=ready            # Started and at its altitude, before its first plan.
string FOLLOWING=following
string HOLDING=holding        # Standing still, for `reason`.
string LANDING=landing
string YIELDED=yielded        # A person or a failsafe has the vehicle.
string STOPPED=stopped        # By an emergency stop, until it is reset.

std_msgs/Header header
string robot
int32 plan_step      # start_step of the newest plan held; -1 for none.
bool plan_settled    # Whether the planning round for that plan has finished.
string state
string reason        # Why it is in that state, or else its warnings; may be empty.
string[] problems    # What the preflight check would refuse a start for.
float64 path_error   # Metres from where the plan puts it; 0 unless it is following.
