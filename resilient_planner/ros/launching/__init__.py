"""What the launch files share.

`ros2 launch` runs the system's Python, which lacks this package's dependencies. So `description`,
and all that it imports, needs only the standard library and ROS. It gets its `Lineup` from the
installed executable `lineup`, which is `answer` run by the package's own Python.
"""
