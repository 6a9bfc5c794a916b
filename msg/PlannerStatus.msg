# On <robot>/planner/status, from the moment that the planner is warmed up and ready.

std_msgs/Header header
string robot
uint64 boot            # Changes when the planner restarts.
bool jammed            # Its radio is dead: by hand, or by a modelled attack with the effect JAM.
float64[2] position    # The robot's last known x and y.
uint32 missed_plans    # Deadlines since `boot` that passed without a legal plan.
uint64 bytes_sent      # Protocol payload since `boot`, relays and repeats included.
