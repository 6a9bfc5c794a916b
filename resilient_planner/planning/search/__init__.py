"""The search for one robot's best plan, given its teammates' plans."""
