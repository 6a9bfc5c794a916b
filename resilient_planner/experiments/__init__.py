"""Many trials: sweeps, and the paper's study."""
