"""What the searches for sites and for lanes have in common.

To both, a plan is the set of charges that it pays: the rest follows from the cheapest flow.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from gal_deap.engines.flows.graph import Flow, Graph
from gal_deap.engines.flows.solver import Solver, Stop
from gal_deap.model.problem import Mask

Chance = np.random.Generator


class Search(ABC):
    """Results depend on the arguments alone. None means that no flow met the demand.

    Any method may raise `Stopped`.
    """

    POPULATION: int
    CHILDREN: int
    """How many children a run should have time for."""

    def __init__(self, graph: Graph, stop: Stop) -> None:
        self.graph, self.stop = graph, stop
        self.work_done = 0
        """By the local search itself, without what is prepared once."""

    @cached_property
    def whole(self) -> Solver:
        return Solver(self.graph, self.stop)

    def first(self) -> Flow | None:
        """A rough flow, at once."""
        self.whole.solve_spread()
        return self.whole.flow()

    @property
    @abstractmethod
    def bound(self) -> float:
        """No flow costs less."""

    @abstractmethod
    def fresh(self, rng: Chance) -> Flow | None: ...

    @abstractmethod
    def crossed(self, own: Mask, other: Mask, rng: Chance) -> Flow | None: ...

    @abstractmethod
    def mutated(self, paid: Mask, rng: Chance) -> Flow | None: ...

    @abstractmethod
    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Chance) -> Flow | None:
        """The best flow of a local search that looks mostly among `hints`, if there are any.

        It does about `work` at most, which may be infinite.
        """
