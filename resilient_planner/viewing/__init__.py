"""A team as it looks now: its scene, drawn as markers or on a live page, and bags. No ROS."""
