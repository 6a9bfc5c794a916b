"""Sweeps over planners, settings and seeds."""
