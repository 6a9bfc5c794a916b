# Asks a robot for its whole draft, because the sender has missed a change.

Envelope envelope
int64 mission_id
int32 start_step
string holder
