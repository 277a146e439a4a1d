"""Making an edited plan feasible again."""
