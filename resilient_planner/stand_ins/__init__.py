"""Stand-ins for vehicles, autopilots and Gazebo. Only dry runs and tests use them."""
