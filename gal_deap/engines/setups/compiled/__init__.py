"""A dual simplex that can take back its steps, and the annealing on top of it."""
