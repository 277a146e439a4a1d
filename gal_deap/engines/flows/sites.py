"""The search for graphs whose charges are those of sites."""

from functools import cached_property

import numpy as np

from gal_deap.engines.flows.core import Core, core_of
from gal_deap.engines.flows.graph import Flow
from gal_deap.engines.flows.prices import Prices, learn_prices
from gal_deap.engines.flows.search import Chance, Search
from gal_deap.engines.flows.solver import Stopped
from gal_deap.engines.flows.tabu import TabuSearch
from gal_deap.model.problem import Floats, Mask

_NOISE = 0.6
"""Added to a site's claim to open, which is sure above 1."""
_SURE = 2.0
_FROM_AN_ANSWER = 0.6
_MOST_CLOSED = 3
_PATIENCE = 20


class SiteSearch(Search):
    POPULATION, CHILDREN = 8, 50

    @cached_property
    def _prices(self) -> Prices:
        return learn_prices(self.whole)

    @cached_property
    def _core(self) -> Core:
        return core_of(self.whole, self._prices)

    @property
    def bound(self) -> float:
        return self._prices.bound

    def first(self) -> Flow | None:
        """The linear relaxation uses many sites a little, so only the fullest of them stay."""
        graph, gates, rough = self.graph, self.graph.gates, super().first()
        if rough is None or not len(graph.covers):
            return rough
        shares = self.whole.basis.flow[gates] / graph.most[gates].clip(min=1)
        order = np.argsort(-np.bincount(graph.arcs.charge[gates], shares), kind="stable")
        self.whole.solve(graph.covering(rough.paid & ~graph.covers.any(axis=0), order))
        return min(rough, self.whole.flow() or rough, key=lambda flow: flow.cost)

    def fresh(self, rng: Chance) -> Flow | None:
        """Drawing site by site seldom finds the fewest that are enough, as the knapsack does."""
        claims, answers = self._prices.openness, self._prices.answers
        if rng.random() < _FROM_AN_ANSWER:
            claims = np.where(answers[rng.integers(len(answers))], _SURE, claims / 3)
        return self._flow_through(self._drawn(claims, rng))

    def crossed(self, own: Mask, other: Mask, rng: Chance) -> Flow | None:
        """The sites that both have, and some of those that one has."""
        claims = np.where(own & other, _SURE, np.where(own | other, 1 - _NOISE / 3, 0.0))
        return self._flow_through(self._drawn(claims, rng))

    def mutated(self, paid: Mask, rng: Chance) -> Flow | None:
        """A few sites close, and others make up for their capacity."""
        claims = np.where(paid, _SURE, self._prices.openness / 2)
        claims[rng.permutation(np.flatnonzero(paid))[: rng.integers(_MOST_CLOSED) + 1]] = -1.0
        return self._flow_through(self._drawn(claims, rng))

    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Chance) -> Flow | None:
        solver, sites = self._core.solver, self._core.sites
        before = solver.basis.work
        search = TabuSearch(self._core, self._drawn(np.where(paid, _SURE, 0.0), rng), rng)
        patience = min(_PATIENCE, int(sites.sum()))
        try:
            if hints is not None:
                search.run(sites & (paid | hints), work / 2, patience)
            search.run(sites, work / 2 if hints is not None else work, patience)
            self.work_done += solver.basis.work - before
            if search.best is not None:
                # A few customers may be better served on spokes that the core lacks.
                self.whole.solve(search.best.paid)
                return self.whole.flow()
        except Stopped:
            pass
        return search.best

    def _drawn(self, claims: Floats, rng: Chance) -> Mask:
        """The core's sites with sure claims, and then the next best until there is capacity."""
        sites = np.flatnonzero(self._core.sites)
        claims = claims + _NOISE * rng.random(len(claims))
        return self.graph.covering(
            self._core.sites & (claims > 1), sites[np.argsort(-claims[sites])]
        )

    def _flow_through(self, is_open: Mask) -> Flow | None:
        solver = self._core.solver
        solver.solve(is_open)
        return solver.flow()
