"""Tabu search over which sites are open. Estimates choose the moves, and exact flows judge them."""

import numpy as np

from gal_deap.engines.flows.compiled import simplex, worth
from gal_deap.engines.flows.core import Core
from gal_deap.engines.flows.graph import Flow
from gal_deap.engines.flows.swaps import Move, is_double, promising_moves
from gal_deap.model.problem import Mask

_TRIED = 10
_LEARNT_SHARES = (0.0, 0.5)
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


class TabuSearch:
    def __init__(self, core: Core, is_open: Mask, rng: np.random.Generator) -> None:
        self._core, self._solver, self._rng, self._is_open = core, core.solver, rng, is_open.copy()
        core.solver.solve(is_open)
        self.best: Flow | None = core.solver.flow()
        self._round, self._learnt = 0, float(rng.choice(_LEARNT_SHARES))
        self._free_from = np.zeros(len(is_open), dtype=np.int64)
        self._missed_by: dict[Move, float] = {}
        self._usual_miss = {False: 0.0, True: 0.0}
        """Of single swaps, and of double ones."""
        self._visited = {is_open.tobytes()}

    def run(self, sites: Mask, work: float, patience: int) -> None:
        """Open and close these sites, until the work is done or so many rounds gain nothing."""
        solver, gained = self._solver, self._round
        limit = solver.basis.work + work
        while solver.basis.work < limit and self._round - gained < patience and not solver.stop():
            self._round += 1
            self._move(self._ranked_moves(sites & (self._free_from <= self._round)))
            self._visited.add(self._is_open.tobytes())
            if self.best is None or self._cost() < self.best.cost * (1 - _ROUNDING):
                self.best, gained = solver.flow() or self.best, self._round

    def _ranked_moves(self, movable: Mask) -> list[tuple[float, float, Move]]:
        """With the change in cost that is expected, and the estimate behind that."""
        solver = self._solver
        worth.read_prices(solver.basis, solver.market)
        moves = promising_moves(self._core, self._is_open, movable, self._learnt, self._rng)
        return sorted((guess + self._miss(move), guess, move) for move, guess in moves.items())

    def _miss(self, move: Move) -> float:
        usual = self._usual_miss[is_double(move)]
        return usual + _TRUST * (self._missed_by.get(move, usual) - usual)

    def _note_miss(self, move: Move, miss: float, cost: float) -> None:
        self._missed_by[move] = miss
        # A miss beyond the plan's cost comes from unmet demand, and says nothing of other moves.
        if abs(miss) < min(cost, self.best.cost if self.best else 0.0):
            self._usual_miss[is_double(move)] += _NOVELTY * (
                miss - self._usual_miss[is_double(move)]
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
