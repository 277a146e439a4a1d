"""This package's entry points, which a run waits for only if its problem needs them."""

from gal_deap.engines.compiling.jit import KernelSet

FLOW_KERNELS = KernelSet()
flow_kernel = FLOW_KERNELS.entry_point
ensure_compiled = FLOW_KERNELS.ensure_compiled
