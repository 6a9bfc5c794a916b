# The leader's audit of refining turns that came in waves.

Envelope envelope
int64 mission_id
int32 start_step
uint16[] versions    # For each robot of the announcement, the move whose working plan it is to fly; 0 for none.
