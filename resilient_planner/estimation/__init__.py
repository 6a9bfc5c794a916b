"""The filter: what the team believes about the targets."""
