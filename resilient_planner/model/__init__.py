"""Robots, targets, sensors and the arena. Imports no Numba, so that checking a file is quick."""
