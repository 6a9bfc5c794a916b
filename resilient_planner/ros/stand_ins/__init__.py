"""MAVROS and vrpn_mocap as stand-ins, and the dry run that flies against them."""
