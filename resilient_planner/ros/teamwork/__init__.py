"""What the planner, coordinator, world and referee nodes are built from."""
