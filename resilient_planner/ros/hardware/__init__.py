"""What the hardware nodes and the operator's commands are made of."""
