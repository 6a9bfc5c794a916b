# The team as one coordinator sees it, on <robot>/team_view.

std_msgs/Header header
string robot
string leader          # Empty during an election.
string[] peers         # The other live robots of its group.
string[] neighbours    # Those of them that it hears without a relay.
string[] refused       # Senders left out, each with the reason.
uint64 bytes_sent      # Protocol payload since the coordinator started.
