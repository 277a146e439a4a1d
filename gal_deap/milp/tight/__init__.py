"""Rows that tighten the LP of a formulation, added where its solution breaks them."""
