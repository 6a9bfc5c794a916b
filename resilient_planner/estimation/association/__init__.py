"""Which detection is of which target, and the tracks of targets that no list names."""
