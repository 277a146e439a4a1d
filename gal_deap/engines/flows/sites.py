"""Tabu search over which sites are open. Estimates choose the moves, and exact flows judge them."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from gal_deap.engines.flows import pricing, simplex
from gal_deap.engines.flows.graph import ENOUGH, Flow
from gal_deap.engines.flows.lagrangian import Core, Prices, core_of, lagrangian_prices
from gal_deap.engines.flows.search import Search, Solver, Stopped
from gal_deap.model.columns import Floats, Ints, Mask

_NOISE = 0.6
"""Added to a site's claim to open, which is sure above 1."""
_SURE = 2.0
_FROM_THE_RELAXATION = 0.6
_MOST_CLOSED = 3
_NO_ROOM = 0.5
_PATIENCE = 20

_TRIED = 10
_LAGRANGIAN_SHARES = (0.0, 0.5)
"""Each has moves that it overlooks, so searches differ in which they take."""
_TENURE = (2, 6)
"""For so many rounds, a move that raised the cost is not taken back."""
_TRUST = 0.8
"""The weight of a move's own last miss, beside the usual one, in what is expected of it."""
_NOVELTY = 0.2
"""The weight of the last miss in the usual one."""
_DOUBT = 0.7
"""A move is still tried if it would win with this share of its expected miss gone."""
_ROUNDING = 1e-10

Move = tuple[int, ...]
"""The sites that open or close."""

_MOST_LEAVING, _MOST_JOINING = 60, 400
_LISTED, _PAIRED = 30, 100
_NO_SITE = -1
_WORK_OF_LISTING = 250_000


class SiteSearch(Search):
    POPULATION, CHILDREN = 8, 50

    @cached_property
    def _prices(self) -> Prices:
        return lagrangian_prices(self.whole)

    @cached_property
    def _core(self) -> Core:
        return core_of(self.whole, self._prices)

    @property
    def bound(self) -> float:
        return self._prices.bound

    def first(self) -> Flow | None:
        flows = [super().first()]
        if len(self.graph.covers) or self.graph.has_limits:
            self.whole.round_down()
            flows.append(self.whole.flow())
        return min(filter(None, flows), key=lambda flow: flow.cost, default=None)

    def fresh(self, rng: Generator) -> Flow | None:
        """Drawing site by site seldom finds the fewest that are enough, as the knapsack does."""
        claims, solutions = self._prices.fractions, self._prices.solutions
        if rng.random() < _FROM_THE_RELAXATION:
            claims = np.where(solutions[rng.integers(len(solutions))], _SURE, claims / 3)
        return self._flow_through(self._drawn(claims, rng))

    def crossed(self, own: Mask, other: Mask, rng: Generator) -> Flow | None:
        """The sites that both have, and some of those that one has."""
        claims = np.where(own & other, _SURE, np.where(own | other, 1 - _NOISE / 3, 0.0))
        return self._flow_through(self._drawn(claims, rng))

    def mutated(self, paid: Mask, rng: Generator) -> Flow | None:
        """A few sites close, and others make up for their capacity."""
        claims = np.where(paid, _SURE, self._prices.fractions / 2)
        claims[rng.permutation(np.flatnonzero(paid))[: rng.integers(_MOST_CLOSED) + 1]] = -1.0
        return self._flow_through(self._drawn(claims, rng))

    def improved(self, paid: Mask, hints: Mask | None, work: float, rng: Generator) -> Flow | None:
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

    def _drawn(self, claims: Floats, rng: Generator) -> Mask:
        """The core's sites with sure claims, and then the next best until there is capacity.

        Where the relaxation uses up a limit, so do these.
        """
        graph = self.graph
        is_binding = graph.room(self._prices.fractions) < _NO_ROOM
        sites = np.flatnonzero(self._core.sites)
        claims = claims + _NOISE * rng.random(len(claims))
        return graph.covering(
            self._core.sites & ((claims > 1) | is_binding[graph.group]),
            sites[np.argsort(-claims[sites])],
        )

    def _flow_through(self, is_open: Mask) -> Flow | None:
        """The core may lack the lanes from these sites to some customer."""
        for solver in self._core.solver, self.whole:
            solver.solve(is_open)
            if flow := solver.flow():
                break
        return flow


class TabuSearch:
    def __init__(self, core: Core, is_open: Mask, rng: Generator) -> None:
        self._core, self._solver, self._rng, self._is_open = core, core.solver, rng, is_open.copy()
        core.solver.solve(is_open)
        self.best: Flow | None = core.solver.flow()
        self._round, self._blend = 0, float(rng.choice(_LAGRANGIAN_SHARES))
        self._free_from = np.zeros(len(is_open), dtype=np.int64)
        self._missed_by: dict[Move, float] = {}
        self._usual_miss = {False: 0.0, True: 0.0}
        """Of single swaps, and of double ones."""
        self._visited = {is_open.tobytes()}

    def run(self, sites: Mask, work: float, patience: int) -> None:
        """Open and close these sites, until the work is done or so many rounds gain nothing."""
        solver, gained, lowest = self._solver, self._round, self._cost()
        limit = solver.basis.work + work
        while solver.basis.work < limit and self._round - gained < patience and not solver.stop():
            self._round += 1
            self._move(self._ranked_moves(sites & (self._free_from <= self._round)))
            self._visited.add(self._is_open.tobytes())
            if self.best is None or self._cost() < self.best.cost * (1 - _ROUNDING):
                # A limit may leave no way to meet the demand, so only coming nearer is a gain.
                if (flow := solver.flow()) or self._cost() < lowest:
                    self.best, gained = flow or self.best, self._round
                lowest = min(lowest, self._cost())

    def _ranked_moves(self, movable: Mask) -> list[tuple[float, float, Move]]:
        """With the change in cost that is expected, and the estimate behind that."""
        solver = self._solver
        pricing.read_prices(solver.basis, solver.market)
        moves = _promising_moves(self._core, self._is_open, movable, self._blend, self._rng)
        return sorted((guess + self._miss(move), guess, move) for move, guess in moves.items())

    def _miss(self, move: Move) -> float:
        usual = self._usual_miss[_is_double(move)]
        return usual + _TRUST * (self._missed_by.get(move, usual) - usual)

    def _note_miss(self, move: Move, miss: float, cost: float) -> None:
        self._missed_by[move] = miss
        # A miss beyond the plan's cost comes from unmet demand, and says nothing of other moves.
        if abs(miss) < min(cost, self.best.cost if self.best else 0.0):
            self._usual_miss[_is_double(move)] += _NOVELTY * (
                miss - self._usual_miss[_is_double(move)]
            )

    def _move(self, moves: list[tuple[float, float, Move]]) -> None:
        """Take the first that gains, or else the least harmful of those tried."""
        solver, before = self._solver, self._cost()
        simplex.keep(solver.basis)
        least, tried = np.inf, 0
        chosen: Move = ()
        for expected, estimate, move in moves:
            if tried == _TRIED or expected - _DOUBT * abs(expected - estimate) >= least:
                break
            self._flip(move)
            if self._is_open.tobytes() not in self._visited:
                tried += 1
                solver.optimise()
                change = self._cost() - before
                self._note_miss(move, change - estimate, before)
                if change < 0:
                    return
                least, chosen = min((least, chosen), (change, move))
                simplex.restore(solver.basis)
            self._flip(move)
        self._flip(chosen)
        solver.optimise()
        for site in chosen:
            self._free_from[site] = self._round + self._rng.integers(*_TENURE)

    def _flip(self, move: Move) -> None:
        for site in move:
            self._is_open[site] = opens = not self._is_open[site]
            simplex.switch(self._solver.basis, site, int(opens))

    def _cost(self) -> float:
        return float(self._solver.basis.total + self._solver.graph.charges[self._is_open].sum())


def _is_double(move: Move) -> bool:
    return len(move) > 2


def _promising_moves(
    core: Core, is_open: Mask, movable: Mask, blend: float, rng: Generator
) -> dict[Move, float]:
    """Those that leave enough capacity and keep the limits, with the estimated change in cost.

    A swap closes a site, opens one, or both. Where capacity is scarce, two swaps make one move.
    A flow's own prices flatter any change that would upset them, so the Lagrangian prices have the
    share `blend` in each estimate.
    """
    solver, count = core.solver, _LISTED
    leaving = _some(np.flatnonzero(is_open & movable), _MOST_LEAVING, rng)
    joining = _some(np.flatnonzero(~is_open & movable), _MOST_JOINING, rng)
    table = np.empty((len(leaving) + 1, len(joining) + 1))
    pricing.estimate_swaps(solver.basis, solver.market, leaving, joining, table)
    solver.basis.work += _WORK_OF_LISTING
    leaving, joining = np.append(leaving, _NO_SITE), np.append(joining, _NO_SITE)
    covers = np.column_stack([solver.graph.covers, np.zeros(len(solver.graph.covers))])
    slack = covers[:, :-1][:, is_open].sum(axis=1) - ENOUGH
    added = (covers[:, None, joining] - covers[:, leaving, None]).reshape(len(covers), table.size)
    reduced_cost = np.append(core.reduced_cost, 0.0)
    change = (table + blend * (reduced_cost[joining] - reduced_cost[leaving, None] - table)).ravel()
    # A swap within one group keeps its count. Any other opening needs room.
    group = np.append(solver.graph.group, -1)
    room = solver.graph.room(is_open)[group]
    grows = (group[joining] != group[leaving, None]).ravel()
    change[grows & np.tile(room[joining] < 1, len(leaving))] = change[-1] = np.inf
    fits = (added >= -slack[:, None]).all(axis=0)

    def sites_of(swaps: Ints) -> Ints:
        return np.column_stack([leaving[swaps // len(joining)], joining[swaps % len(joining)]])

    singles = _lowest(np.where(fits, change, np.inf), count)
    moves = list(zip(change[singles].tolist(), sites_of(singles).tolist(), strict=True))
    rent = _capacity_rents(solver, is_open)
    best = _lowest(change - (rent[:, None] * added).sum(axis=0), _PAIRED)
    short = np.flatnonzero(~fits[best])
    sites, added, change = sites_of(best), added[:, best], change[best]
    together = (added[:, short, None] + added[:, None, :] >= -slack[:, None, None]).all(axis=0)
    for side in sites.T:
        together &= (side[short, None] != side) | (side == _NO_SITE)
    filled = np.where(grows[best] & (room[sites[:, 1]] < 2), group[sites[:, 1]], -1)
    together &= (filled[short, None] != filled) | (filled == -1)
    sums = np.where(together, change[short, None] + change, np.inf).ravel()
    pairs = _lowest(sums, count)
    both = np.column_stack([sites[short[pairs // len(best)]], sites[pairs % len(best)]])
    moves += zip(sums[pairs].tolist(), both.tolist(), strict=True)
    return {
        tuple(sorted(site for site in move if site != _NO_SITE)): estimate
        for estimate, move in moves
    }


def _capacity_rents(solver: Solver, is_open: Mask) -> Floats:
    """What the open sites charge for each row of the covers."""
    covers = solver.graph.covers[:, is_open]
    counts = covers > 0
    shares = solver.graph.charges[is_open] / counts.sum(axis=0).clip(min=1)
    return np.asarray((counts * shares).sum(axis=1) / covers.sum(axis=1).clip(min=1))


def _some(sites: Ints, count: int, rng: Generator) -> Ints:
    return sites if len(sites) <= count else rng.choice(sites, count, replace=False)


def _lowest(values: Floats, count: int) -> Ints:
    """The places of the lowest finite values, in an order that no sorting method changes."""
    limit = np.partition(values, count)[count] if len(values) > count else np.inf
    places = np.flatnonzero((values <= limit) & np.isfinite(values))
    return places[np.argsort(values[places], kind="stable")][:count]
