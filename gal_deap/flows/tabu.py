"""Tabu search over which sites are open. Estimates choose the moves, and exact flows judge them."""

import numpy as np

from gal_deap.flows.compiled import simplex, worth
from gal_deap.flows.graph import Flow
from gal_deap.flows.solver import Solver
from gal_deap.flows.swaps import Move, promising_moves
from gal_deap.model.problem import Mask

_LISTED, _TRIED = 40, 10
_TENURE = (2, 6)
"""For so many rounds, a move that raised the cost is not taken back."""
_TRUST = 0.8
"""An estimate is expected to miss by this much of what it last missed by."""
_ROUNDING = 1e-10


class TabuSearch:
    def __init__(self, solver: Solver, is_open: Mask, rng: np.random.Generator) -> None:
        self._solver, self._rng, self._is_open = solver, rng, is_open.copy()
        solver.solve(is_open)
        self.best: Flow | None = solver.flow()
        self._round = 0
        self._free_from = np.zeros(len(is_open), dtype=np.int64)
        self._missed_by: dict[Move, float] = {}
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
        return sorted(
            (estimate + _TRUST * self._missed_by.get(move, 0.0), estimate, move)
            for move, estimate in promising_moves(
                solver, self._is_open, movable, _LISTED, self._rng
            ).items()
        )

    def _move(self, moves: list[tuple[float, float, Move]]) -> None:
        """Take the first that gains, or else the least harmful of those tried."""
        solver, before = self._solver, self._cost()
        simplex.keep(solver.basis)
        least, tried = np.inf, 0
        chosen: Move = ()
        for expected, estimate, move in moves:
            if expected >= least or tried == _TRIED:
                break
            self._flip(move)
            if self._is_open.tobytes() not in self._visited:
                tried += 1
                solver.optimise()
                change = self._cost() - before
                self._missed_by[move] = change - estimate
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
