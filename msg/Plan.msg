# A robot's plan, on <robot>/plan. A later message with the same start_step replaces an earlier one.

std_msgs/Header header    # When the first control begins, and the frame of `start`: map.
string robot
int32 start_step          # The same moment, in steps of the mission.
float64[3] start          # x, y, heading.
uint16[] choices          # For each step, a row of the robot's table of controls.
float64[] controls        # The chosen controls, two numbers a step: v and ω for a unicycle.
bool settled              # The planning round has finished, so no replacement is expected.
bool bait
string leader             # Who announced the round; empty for a plan made alone.
uint32 rounds             # Rounds of communication behind this plan.
