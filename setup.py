"""For pip. colcon builds the package with CMakeLists.txt; the metadata is in setup.cfg."""

from setuptools import setup

setup()
