"""The cheapest flow through the open part of a graph."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gal_deap.engines.flows.compiled import simplex
from gal_deap.engines.flows.compiled.basis import FULL, basis_for
from gal_deap.engines.flows.compiled.worth import Market
from gal_deap.engines.flows.graph import Flow, Graph
from gal_deap.model.problem import Floats, Ints, Mask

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
            **{name: np.zeros(len(graph.charges)) for name in ("balance", "stamp")},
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
        """The present one, unless it leaves demand unmet."""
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
