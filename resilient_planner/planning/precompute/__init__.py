"""Tables that are built once for a robot, an arena or a problem, and that the kernels read."""
