# All the scans that the sender took from first_step to last_step, packed flat.

Envelope envelope
int64 mission_id
int32 first_step
int32 last_step
int32 checkpoint_step       # With the digest, shows whether two robots' older memories agree.
uint32 checkpoint_digest
int32[] steps               # One a scan.
float64[] poses             # Three a scan: x, y, heading.
uint16[] counts             # Detections in each scan.
string[] targets            # One a detection.
float64[] values            # Two a detection.
bool is_parked              # The sender's pilot follows no plans now, so others plan round it.
float64[] pose_errors       # Empty, or seven a scan: a covariance's lower triangle, and its correlation time.
float64[] pooling           # Empty, or two a detection: its weight and its age.
