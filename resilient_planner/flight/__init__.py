"""Path following, safety and the autopilot sequence, without I/O."""
