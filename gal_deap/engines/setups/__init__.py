"""A search over set-ups in which every trial gets its cheapest quantities, from an LP."""
