"""A toolbox's steps in the form that the search can rely on, whoever wrote them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gal_deap.evolution.individual import Individual

InPlace = Callable[[Individual], object]


@dataclass(frozen=True)
class Steps:
    newcomers: Callable[[int], Iterable[Individual]]
    repair: InPlace
    """Makes any genome feasible."""
    conform: InPlace
    """Holds a plan that is feasible already to any rules that the user's `repair` adds."""
    vet: InPlace
    """Makes sure of an individual that some step claims to be feasible."""
    improve: InPlace
    """Leaves a feasible individual feasible."""
    objective: Callable[[Individual], float]
    minimises_cost: bool
    """Whether the objective is the model's cost, which is all that kernels and the MILP know."""
    search_delta: Callable[[Individual, Individual], float]
    """Moves an individual towards a listed one, and returns the δ taken."""
    learn: InPlace
    """Leaves an individual feasible, truly priced, and on record if it is the best."""
    intensify: Callable[[list[Individual]], list[Individual]]
    """Brings more individuals, which are feasible and truly priced."""
    survive: Callable[[list[Individual], list[Individual]], list[Individual]]
    """Keeps the best."""
    diversify: Callable[[list[Individual]], list[Individual]]
    """Leaves a population that is feasible and truly priced."""
