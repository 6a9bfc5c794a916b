# Ties the mission's steps to ROS time, on mission_clock. A new `start` begins a new mission.

bool running                     # False before the operator starts the mission and after it ends.
builtin_interfaces/Time start    # The time of step 0. The first plans are made just before it.
