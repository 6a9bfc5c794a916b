"""What a planner hears from its robot's detector."""
