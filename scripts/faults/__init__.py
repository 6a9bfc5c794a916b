"""Seeded schedules of faults, and the promises that are checked on each."""
