"""Import and compile all that a search may need, so that no run is timed with that."""

import pkgutil
from functools import cache
from importlib import import_module

from gal_deap.errors import GalDeapError
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.warming import load_kernels
from gal_deap.study.baselines import BASELINES

# A search imports from these only when it comes to need them, which would slow down each
# worker's first run alone. The paper's algorithms are spared HiGHS.
_LATE_PACKAGES = {
    "hybrid": (
        "gal_deap.milp",
        "gal_deap.engines.setups",
        "gal_deap.engines.flows",
        "gal_deap.solving",
    ),
    EXACT: ("gal_deap.milp", "gal_deap.solving"),
}
_LATE_FOR_THE_PAPER = "gal_deap.solving.searches.archipelago"
_LATE_FOR_HIGHS = "scipy.sparse.csgraph"


@cache
def preload(algorithm: str) -> None:
    if algorithm in BASELINES:
        return
    if algorithm != EXACT and not load_kernels(algorithm, Clock()):
        raise GalDeapError("an experiment cannot be run without the compiled kernels")
    import_module(_LATE_FOR_HIGHS if algorithm in _LATE_PACKAGES else _LATE_FOR_THE_PAPER)
    for package in map(import_module, _LATE_PACKAGES.get(algorithm, ())):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
