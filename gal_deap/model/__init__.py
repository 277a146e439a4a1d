"""The problem, plans, the audit and results."""
