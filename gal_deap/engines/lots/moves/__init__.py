"""Ways to change a plan."""
