"""Solve an LP, add the rows that its solution breaks, and so on."""

from abc import ABC, abstractmethod
from dataclasses import replace
from math import inf

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.first_order import FirstOrder
from gal_deap.milp.solver.highs import Simplex
from gal_deap.milp.solver.linear import Cuts, LinearModel
from gal_deap.milp.solver.task import Budget, Clock, OnBound
from gal_deap.milp.tight.covers import FlowCovers
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.milp.tight.inequalities import Intervals, LotCounts, Sources
from gal_deap.model.problem import Floats

_MOST_ROUNDS = 30
_TAILING_OFF = 0.003
"""The end has come when a round adds only this share of what all have added."""
_LARGEST_FOR_SIMPLEX = 8_000
"""Matrix entries."""
_FIRST_CUT, _BETWEEN_CUTS, _LEAST_CUTTINGS = 10, 5, 12
"""Rounds of first-order steps before and between the cuts, and how many sets of those come soon."""
_MOST_CUTTINGS, _MANY_NEW = 30, 0.03
"""More sets follow while each adds this share to the cuts that bind."""
_LEAST_SETUPS = 30
_SHARE_OF_EXACT = 0.4


class Cutting(ABC):
    """Its models have the formulation's columns first, and the same optimum."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.echelons = Echelons(formulation)
        self.intervals = Intervals(formulation, self.echelons)
        self._families = (
            self.intervals,
            Sources(self.echelons),
            LotCounts(self.echelons),
            FlowCovers(formulation),
        )
        self.bound, self.is_done = -inf, False

    def broken_by(self, values: Floats) -> Cuts:
        return Cuts.joined([family.broken_by(values) for family in self._families])

    @property
    @abstractmethod
    def cuts(self) -> Cuts:
        """Those that bind."""

    @abstractmethod
    def advance(self, clock: Clock) -> None:
        """One round, or as much of it as there is time for."""

    def finish(self, clock: Clock, on_bound: OnBound = lambda bound: None) -> None:
        while not (self.is_done or clock.is_over()):
            self.advance(clock)
            on_bound(self.bound)

    def tightened(self) -> tuple[LinearModel, Floats]:
        """The model with its cuts, and its start."""
        if not (cuts := self.cuts):
            return self.formulation.model, self.formulation.start
        return self.echelons.model.cut(cuts), self.echelons.start


class Cutter(Cutting):
    """With the simplex method, for small models."""

    def __init__(self, formulation: Formulation, *, tailing_off: float = _TAILING_OFF) -> None:
        super().__init__(formulation)
        self._simplex, self._tailing_off = Simplex(self.echelons.model), tailing_off
        self._bounds: list[float] = []

    @property
    def cuts(self) -> Cuts:
        return self._simplex.cuts

    def advance(self, clock: Clock) -> None:
        solution, bounds = self._simplex.solve(clock), self._bounds
        if solution.status != "optimal" or solution.values is None:
            self.is_done = not clock.is_over()
            return
        bounds.append(solution.bound)
        self.bound = max(bounds)
        gain, all_gains = (bounds[-1] - bounds[-3:][0]) / 2, bounds[-1] - bounds[0]
        stalls = len(bounds) > 2 and gain <= self._tailing_off * all_gains
        cuts = None
        if self.intervals and not stalls and len(bounds) < _MOST_ROUNDS:
            cuts = self.broken_by(solution.values)
        self._simplex.drop_slack_cuts()
        if cuts:
            self._simplex.add(cuts)
        self.is_done = not cuts


class FirstOrderCutter(Cutting):
    """For large models. It finds no bound unless each column has a finite size."""

    def __init__(self, formulation: Formulation, ceiling: float) -> None:
        super().__init__(formulation)
        model = self.echelons.model if self.intervals else formulation.model
        model = model.boxed(ceiling)
        is_boxed, has_totals = np.isfinite(model.upper).all(), formulation.policies is not None
        self.solver = FirstOrder(model, has_totals=has_totals) if is_boxed else None
        self.is_done = self.solver is None
        self._rounds, self._cuttings, self._next_cut = 0, 0, _FIRST_CUT
        self._is_cutting = bool(self.intervals)

    @property
    def cuts(self) -> Cuts:
        return self.solver.priced_cuts() if self.solver else Cuts.of([], np.zeros(0), 0)

    def advance(self, clock: Clock) -> None:
        solver = self.solver
        assert solver is not None
        solver.advance()
        self.bound, self._rounds = solver.bound, self._rounds + 1
        is_settled = not self._is_cutting and self._rounds >= self._next_cut
        self.is_done = is_settled and solver.has_levelled_off()
        if self._is_cutting and self._rounds >= self._next_cut:
            solver.recut(new := self.broken_by(solver.values))
            self._cuttings += 1
            is_fruitful = len(new) > _MANY_NEW * len(solver.cuts)
            self._is_cutting = self._cuttings < (_MOST_CUTTINGS if is_fruitful else _LEAST_CUTTINGS)
            # Ever longer waits let the prices, and so the bound, catch up.
            self._next_cut += _BETWEEN_CUTS + min(self._cuttings, _LEAST_CUTTINGS)


def cutting_for(formulation: Formulation, ceiling: float) -> Cutting:
    """`ceiling` is the cost of any plan."""
    if len(formulation.model.entries) <= _LARGEST_FOR_SIMPLEX:
        return Cutter(formulation)
    return FirstOrderCutter(formulation, ceiling)


def tightened(
    formulation: Formulation, ceiling: float, budget: Budget, on_bound: OnBound
) -> tuple[LinearModel, Floats]:
    """The model to search, and its start, after a part of the budget."""
    trips = formulation.columns_of("trip", len(formulation.partners.link))
    if (formulation.lots.setup >= 0).sum() + (trips >= 0).sum() < _LEAST_SETUPS:
        return formulation.model, formulation.start
    cutting = cutting_for(formulation, ceiling)
    cutting.finish(Clock(replace(budget, seconds=budget.seconds * _SHARE_OF_EXACT)), on_bound)
    return cutting.tightened()
