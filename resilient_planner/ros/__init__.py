"""The ROS 2 host: nodes, conversions and the processes to start."""
