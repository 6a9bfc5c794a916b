# The sender's own plans, in a group whose turns come in waves. A higher version replaces a lower.

Envelope envelope
int64 mission_id
int32 start_step
string leader
uint16 robots     # With the leader, names the announcement that the sender follows.
uint16 version
uint16 turns      # How many of its announced turns the sender has had.
Choices plans     # The plan that it will fly, and then its working plan if that is another.
