"""Between ROS and the viewing layer: messages in, markers out, and the rviz configuration."""
