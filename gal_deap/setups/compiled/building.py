"""This package's entry points, which are compiled only for a problem that needs them."""

from pathlib import Path

from gal_deap.kernels.compiling.jit import KernelSet

_SETUP_KERNELS = KernelSet("the search over set-ups", Path(__file__).parent)
setup_kernel = _SETUP_KERNELS.entry_point
ensure_compiled = _SETUP_KERNELS.ensure_compiled
