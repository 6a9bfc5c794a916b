"""What may name a robot, a target or a part of a namespace."""

# ROS hides names that begin with an underscore, and its naming rules forbid two in a row.
NAME_PATTERN = "[A-Za-z](_?[A-Za-z0-9])*_?"
