"""The processes that make up a team. `up` and the launch files start these same lists.

Nothing here imports ROS.
"""
