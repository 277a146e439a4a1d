"""What the searches for sites and for lanes have in common.

To both, a plan is the set of charges that it pays: the rest follows from the cheapest flow.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from numpy.random import Generator

from gal_deap.engines.flows import simplex
from gal_deap.engines.flows.graph import Flow, Graph
from gal_deap.engines.flows.pricing import Market
from gal_deap.engines.flows.simplex import FULL, basis_for
from gal_deap.model.columns import Floats, Ints, Mask

WORK_BETWEEN_CHECKS = 8_000_000
WORK_A_SECOND = 4e8
"""Roughly, on one core."""

Stop = Callable[[], bool]


class Stopped(Exception):
    """The run is over, and the flow at hand is not yet of use."""


class Solver:
    def __init__(self, graph: Graph, stop: Stop) -> None:
        self.graph, self.stop = graph, stop
        self.basis = basis_for(graph)
        nodes, widest = len(graph.demand), int(np.diff(self.basis.first_out).max()) + 1
        self.market = Market(
            **{
                name: np.zeros(nodes)
                for name in ("price", "intake", "excess", "raised", "old_price")
            },
            **{name: np.zeros(len(graph.charges)) for name in ("reduced_cost", "stamp")},
            **{name: np.zeros(widest) for name in ("buyer", "margin", "amount")},
        )

    def solve(self, is_open: Mask, costs: Floats | None = None) -> None:
        """From scratch, so that nothing before has a say. `costs` replace those of open arcs."""
        basis = self.basis
        simplex.start(basis, is_open.astype(np.int64))
        if costs is not None:
            own = basis.cost[: len(costs)]
            np.copyto(own, costs, where=own < basis.prohibitive)
        self.optimise()

    def solve_spread(self) -> None:
        """The linear relaxation: all is open, and each unit pays a share of its arc's charge."""
        self.solve(np.ones(len(self.graph.charges), dtype=bool), self.graph.spread_costs)

    def round_down(self) -> None:
        """The linear relaxation uses many sites a little, so let only the fullest of them stay."""
        graph, gates = self.graph, self.graph.gates
        shares = self.basis.flow[gates] / graph.most[gates].clip(min=1)
        used = np.bincount(graph.arcs.charge[gates], shares, len(graph.charges))
        may_close = graph.covers.any(axis=0) & np.isinf(graph.limit_of)
        self.solve(graph.covering((used > 0) & ~may_close, np.argsort(-used, kind="stable")))

    @contextmanager
    def without_artificial_arcs(self) -> Iterator[None]:
        """They are free, and full at nothing. The next solve must be from scratch."""
        basis, artificial = self.basis, slice(len(self.graph.arcs), None)
        basis.cost[artificial] = basis.capacity[artificial] = basis.flow[artificial] = 0.0
        try:
            yield
        finally:
            basis.capacity[artificial] = np.inf

    def optimise(self) -> None:
        while not simplex.optimise(self.basis, WORK_BETWEEN_CHECKS):
            self.check_stop()

    def check_stop(self) -> None:
        if self.stop():
            raise Stopped

    def flow(self) -> Flow | None:
        """The present one, unless it leaves demand unmet or pays more charges than it may."""
        flow = self.unlimited_flow()
        return flow if flow and (self.graph.room(flow.paid) >= 0).all() else None

    def unlimited_flow(self) -> Flow | None:
        basis = self.basis
        arcs = np.append(basis.link, basis.limited[basis.state[basis.limited] == FULL])
        return self.flow_on(arcs, basis.flow[arcs])

    def flow_on(self, arcs: Ints, amounts: Floats) -> Flow | None:
        graph, real = self.graph, arcs < len(self.graph.arcs)
        # Each node's demand was rounded by less than a unit.
        if amounts[~real].sum() > len(graph.demand):
            return None
        used = real & (amounts > 0)
        arcs, amounts = arcs[used], amounts[used]
        paid = graph.paid_by(arcs)
        cost = (graph.arcs.cost[arcs] * amounts).sum() + graph.charges[paid].sum()
        return Flow(graph.arcs.cell[arcs], amounts, paid, float(cost))


class Search(ABC):
    """Results depend on the arguments alone. None means that no flow was found.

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
    def fresh(self, rng: Generator) -> Flow | None: ...

    @abstractmethod
    def crossed(self, own: Mask, other: Mask, rng: Generator) -> Flow | None: ...

    @abstractmethod
    def mutated(self, paid: Mask, rng: Generator) -> Flow | None: ...

    @abstractmethod
    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Generator) -> Flow | None:
        """The best flow of a local search that looks mostly among `hints`, if there are any.

        It does about `work` at most, which may be infinite.
        """
