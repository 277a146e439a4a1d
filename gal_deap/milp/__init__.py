"""The mixed-integer model: exact solves, sub-problems, bounds and export."""
