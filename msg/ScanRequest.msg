# Asks robots to repeat scans that the sender missed.

Envelope envelope
int64 mission_id
string[] robots
int32[] first_steps    # For each robot, the first step that is missing.
