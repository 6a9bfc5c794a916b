# The leader calls a round outside the schedule, because a robot has gone silent or come back.

Envelope envelope
int64 mission_id
int32 start_step
