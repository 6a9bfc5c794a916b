# A belief that sums up all scans too old to be repeated. Sent when digests differ.

Envelope envelope
int64 mission_id
int32 step
float64[] belief
