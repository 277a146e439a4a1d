"""All that Python calls, so that one import has it compiled."""

from gal_deap.engines.setups.compiled.annealing import anneal
from gal_deap.engines.setups.compiled.building import SETUP_KERNELS, ensure_compiled
from gal_deap.engines.setups.compiled.dual import solve_afresh
from gal_deap.engines.setups.compiled.learning import learn

__all__ = ["SETUP_KERNELS", "anneal", "ensure_compiled", "learn", "solve_afresh"]
