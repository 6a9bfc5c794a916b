"""Reads recorded positions as motion-capture systems, ROS, data sets and people save them."""
