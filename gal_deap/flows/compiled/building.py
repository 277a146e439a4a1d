"""This package's entry points, which are compiled only for a problem that needs them."""

from pathlib import Path

from gal_deap.kernels.compiling.jit import KernelSet

_FLOW_KERNELS = KernelSet("the flow search", Path(__file__).parent)
flow_kernel = _FLOW_KERNELS.entry_point
ensure_compiled = _FLOW_KERNELS.ensure_compiled
