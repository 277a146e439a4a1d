"""This package's entry points, which a run waits for only if its problem needs them."""

from gal_deap.engines.compiling.jit import KernelSet

SETUP_KERNELS = KernelSet()
setup_kernel = SETUP_KERNELS.entry_point
ensure_compiled = SETUP_KERNELS.ensure_compiled
