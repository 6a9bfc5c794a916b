# A robot's solo plan and its gain, the paper's q_i. Repeated until a draft is heard.

Envelope envelope
int64 mission_id
int32 start_step
float64 gain
Choices plan
