"""Anneal the set-ups of a part of a plan."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from gal_deap.engines.setups.board import Board, lot_model
from gal_deap.engines.setups.compiled.entry_points import ensure_compiled
from gal_deap.engines.setups.cooling import Experience, Span, cool
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.teaching import teach
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.settle import settled
from gal_deap.milp.solver.task import Budget
from gal_deap.milp.subproblem import Subproblems, is_cheaper
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.topology import Trees

_ROUNDS = 3
_LEARNING_SHARE = 0.12
_ROUNDING_SECONDS = 2.0
_WORTH_NARROWING = 0.15
"""The least share of the stocks that a narrower board must leave out."""
_SOME = 1e-7
_OWN_SCALE = 0.25
"""How far an item's temperature follows its own scale, as an exponent."""


class SetupSearch:
    """Holds what all anneals of one problem share. Results depend only on the arguments."""

    def __init__(self, subproblems: Subproblems, scales: Floats) -> None:
        """`scales` has, for each item, about what a poor choice of one lot costs."""
        ensure_compiled()
        self._subproblems, self._units = subproblems, subproblems.units
        self._scales = np.where(scales > 0, scales, scales.mean() or 1.0)
        trees = Trees.of(self._units.problem)
        self._trees = trees if trees.lead() else None

    def improve(
        self,
        plan: Plan,
        region: Region,
        span: Span,
        experience: Experience,
        seed: int,
        stop: Callable[[], bool],
        *,
        coarse: bool = False,
        teachers: Sequence[Plan] = (),
    ) -> Plan | None:
        """The best plan found that differs only in the region. It is not audited.

        It is where the anneal came to rest if nothing was cheaper than `plan`. A `coarse` anneal
        begins with no stock but that of products. With `teachers`, it ends by learning from them.
        """
        formulation = self._subproblems.formulation(plan, region)
        lines = Lines.of_lots(formulation, self._trees)
        if not len(lines.columns):
            return None
        anneal = _Anneal(formulation, lines, *self._temperatures(formulation, lines), seed)
        switches = anneal.run(span, experience, stop, coarse)
        if teachers:
            lessons = [lines.switches_of(self._units.there(teacher)) for teacher in teachers]
            switches = anneal.recombined(switches, lessons, span.part(0, _LEARNING_SHARE), stop)
        values = anneal.values(switches)
        if values is None:
            return None
        if (formulation.model.integer & ~formulation.decisions).any():
            if not is_cheaper(formulation, values):
                return None  # Rounding takes too long to spend on a plan that is only different.
            values = settled(
                formulation, values, Budget(span.seconds + _ROUNDING_SECONDS, cancelled=stop)
            )
        return None if values is None else self._units.back(formulation.plan(values))

    def _temperatures(self, formulation: Formulation, lines: Lines) -> tuple[float, Floats]:
        """The unit of money, and each line's temperature in it.

        In a distribution tree one item has orders of very different costs, so each has its own.
        """
        scales, exponent = self._scales[lines.item], _OWN_SCALE
        if self._trees is not None:
            own = np.zeros(len(scales))
            np.maximum.at(own, lines.line, formulation.model.cost[lines.columns])
            scales, exponent = np.where(own > 0, own, scales), 1.0
        money = float(np.exp(np.log(scales).mean()))
        return money, (scales / money) ** exponent


class _Anneal:
    """In rounds, each on a board without the stocks that the whole LP has no use for by then."""

    def __init__(
        self, formulation: Formulation, lines: Lines, money: float, scales: Floats, seed: int
    ) -> None:
        self._formulation, self._lines, self._seed = formulation, lines, seed
        self._money, self._scales = money, scales
        self._whole = self._board(np.ones(len(formulation.scope.stocks), dtype=bool))

    def run(
        self, span: Span, experience: Experience, stop: Callable[[], bool], coarse: bool
    ) -> Floats:
        whole, least = self._whole, inf
        best = switches = start = self._formulation.start[self._lines.columns]
        for turn in range(_ROUNDS):
            if stop() or not whole.solve(switches):
                break
            board = self._narrowed(switches, coarse and turn == 0)
            is_sound = cool(
                board, span.part(turn / _ROUNDS, (turn + 1) / _ROUNDS), experience, stop
            )
            w = board.tableau
            if board.cost(w.best_total) < least and not np.array_equal(w.best, start):
                best, least = w.best.copy(), board.cost(w.best_total)
            switches = board.switches if is_sound else best
        return best

    def recombined(
        self, switches: Floats, teachers: list[Floats], span: Span, stop: Callable[[], bool]
    ) -> Floats:
        """The start learns from the anneal's end, or the other way round if that is the better."""
        whole, start = self._whole, self._formulation.start[self._lines.columns]
        pair = sorted([switches, start], key=self._cost)
        taught = teach(whole, pair[0], [pair[1], *teachers], span, stop)
        return switches if np.array_equal(taught, start) else taught

    def values(self, switches: Floats) -> Floats | None:
        return self._whole.values() if self._whole.solve(switches) else None

    def _cost(self, switches: Floats) -> float:
        whole = self._whole
        return whole.cost(whole.tableau.total) if whole.solve(switches) else inf

    def _narrowed(self, switches: Floats, coarse: bool) -> Board:
        scope = self._formulation.scope
        problem = scope.structure.problem
        holding = np.isin(scope.stocks, self._lines.offers) | self._stocks_in_use()
        holding |= _cheaper_than_their_parts(problem, self._lines)[scope.stocks]
        if coarse:
            holding = np.isin(problem.stocks.item[scope.stocks], problem.demand.item)
        if holding.mean() <= 1 - _WORTH_NARROWING:
            board = self._board(holding)
            if board.solve(switches):
                return board
        return self._whole

    def _stocks_in_use(self) -> Mask:
        columns = self._formulation.stock.level.columns.clip(0)
        above = self._whole.values()[columns] - self._formulation.model.lower[columns]
        return np.asarray((above > _SOME).any(axis=1))

    def _board(self, holding: Mask) -> Board:
        board = Board(lot_model(self._formulation, self._lines, holding), self._lines, self._money)
        self._seed += 1
        board.tableau.scale[:], board.tableau.seed = self._scales, self._seed * 0x9E37
        return board


def _cheaper_than_their_parts(problem: Problem, lines: Lines) -> Mask:
    """The stocks in which goods would rather wait than in their components that need a set-up."""
    holding, bom = problem.stocks.holding_cost.mean(axis=1), problem.all_recipes
    dearest = np.zeros(len(problem.items))
    np.maximum.at(dearest, problem.offers.item[lines.offers], holding[lines.offers])
    in_parts = np.bincount(bom.parent, bom.quantity * dearest[bom.component], len(dearest))
    return np.asarray(holding < in_parts[problem.stocks.item] * (1 - 1e-6))
