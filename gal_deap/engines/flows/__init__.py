"""A search for problems that are a minimum-cost flow with fixed charges: sites and lanes."""
