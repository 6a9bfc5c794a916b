"""Gazebo worlds and bridge files generated from a scenario."""
