"""The module that pickles of version 1.0 name for a violation."""

from gal_deap.model.audit.violation import Violation

__all__ = ["Violation"]
