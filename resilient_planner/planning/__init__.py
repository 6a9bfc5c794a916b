"""Objectives, the search, the team planners, attackers and guarantees."""
