"""The proven optima of the built-in cases. They judge results, and no search may read them."""

from gal_deap.model.problem import Problem
from gal_deap.tables.sources.finding import PAPER_PREFIX

PAPER_OPTIMA = {
    "d1-1": 34979.0,
    "d1-2": 43606.8,
    "d3-1": 77352.3,
    "d3-2": 90735.5,
    "d5-1": 130889.3,
    "d5-2": 154140.9,
    "d7-1": 220257.2,
    "d7-2": 196796.3,
    "d10-1": 302628.0,
    "d10-2": 283073.1,
}
"""`gal-deap solve paper:NAME --algorithm exact` proves each."""

_BY_SOURCE = {PAPER_PREFIX + name: cost for name, cost in PAPER_OPTIMA.items()}


def known_optimum(problem: Problem) -> float | None:
    """By where the problem came from: a folder of the same name may hold anything."""
    return _BY_SOURCE.get(problem.source or "")
