"""The parts of an explanation of why a problem has no plan."""
