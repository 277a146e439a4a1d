"""Work what planners write, such as a price for 100 pieces, into the plain tables."""
