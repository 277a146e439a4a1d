"""Proofs of infeasibility that need no solver, in a planner's words."""

from gal_deap.model.diagnosis.counting import quick_infeasibility
from gal_deap.model.diagnosis.words import amount, some

__all__ = ["amount", "quick_infeasibility", "some"]
