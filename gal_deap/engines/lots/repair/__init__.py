"""The repair: making an edited plan feasible again."""
