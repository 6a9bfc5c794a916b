"""The `resilient-planner` command."""
