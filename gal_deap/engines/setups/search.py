"""Anneal the set-ups of a part of a plan, and recombine them with those of other plans."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from gal_deap.engines.lots.state.sampling import weight_by_merit
from gal_deap.engines.setups.annealing import anneal, ensure_compiled, learn
from gal_deap.engines.setups.lines import Lines
from gal_deap.engines.setups.moves import KINDS
from gal_deap.engines.setups.state import NONE
from gal_deap.engines.setups.tableau import Tableau, lot_model
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.scope import Region
from gal_deap.milp.settle import settled
from gal_deap.milp.solver.task import Budget
from gal_deap.milp.subproblem import Subproblems, is_cheaper
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.topology import Trees

STAGE = 12_000_000  # work; about 15 ms, after which a stop is noticed
_REMEMBERED_RISES, _REMEMBERED_GAINS = 40.0, 1_500.0
_FIRST_RISES, _FIRST_EASE = 2.0, 0.06
_MOST_WARMING, _HOTTEST = 1.3, 4.0
_MOST_MERIT = 5.0


@dataclass
class Experience:
    """What anneals have found out, in plain numbers that can be stored."""

    rises: float = _FIRST_RISES
    exposure: float = _FIRST_RISES / _FIRST_EASE
    """The accepted rises in cost, and the sum of the temperatures of their trials."""
    gains: list[float] = field(default_factory=lambda: [0.0] * KINDS)
    work: list[float] = field(default_factory=lambda: [0.0] * KINDS)
    """For each kind of move."""

    def temperature_for(self, rate: float) -> float:
        """At which about this share of the trials is an accepted rise."""
        return rate * self.exposure / self.rises

    def note(self, rises: int, exposure: float, gains: np.ndarray, work: np.ndarray) -> None:
        kept = np.exp(-max(rises, exposure * self.rises / self.exposure) / _REMEMBERED_RISES)
        self.rises = max(kept * self.rises + rises, _FIRST_RISES)
        self.exposure = kept * self.exposure + exposure
        kept = np.exp(-gains.sum() / _REMEMBERED_GAINS)
        self.gains = (kept * np.array(self.gains) + gains).tolist()
        self.work = (kept * np.array(self.work) + work).tolist()

    def weights(self) -> np.ndarray:
        """Kinds that change the plan most often for their work are drawn most."""
        rate = (sum(self.gains) + 1) / (sum(self.work) + 1)
        weights = [
            weight_by_merit(gains, work * rate, _MOST_MERIT)
            for gains, work in zip(self.gains, self.work, strict=True)
        ]
        return np.array(weights) / sum(weights)


@dataclass(frozen=True)
class Span:
    """It ends with its work or its seconds. The rates are of accepted rises, first and last."""

    rates: tuple[float, float]
    work: float = inf
    seconds: float = inf

    def rate_at(self, share: float) -> float:
        return float(self.rates[0] * (self.rates[1] / self.rates[0]) ** share)

    def begin(self, tableau: Tableau) -> Callable[[], float]:
        """A function for the share of it that has passed since."""
        w, began, first_work = tableau.state, time.monotonic(), tableau.state.work
        return lambda: max(
            (w.work - first_work) / self.work, (time.monotonic() - began) / self.seconds
        )

    def part(self, first: float, last: float) -> "Span":
        rates = self.rate_at(first), self.rate_at(last)
        return Span(rates, self.work * (last - first), self.seconds * (last - first))


def cool(tableau: Tableau, span: Span, experience: Experience, stop: Callable[[], bool]) -> bool:
    """From a solved tableau. The best switches are kept in its state. False if it broke down."""
    w, share_done = tableau.state, span.begin(tableau)
    w.best[:], w.best_total, temperature = tableau.switches, w.total, inf
    hottest = max(_HOTTEST, tableau.cost(w.total) / tableau.money / len(w.best))
    while not stop() and (share := share_done()) < 1:
        temperature = min(
            experience.temperature_for(span.rate_at(share)), _MOST_WARMING * temperature, hottest
        )
        w.kind_weight[:] = experience.weights()
        w.kind_gains[:] = w.kind_work[:] = w.trials = w.rises = 0
        if not anneal(w, STAGE, temperature):
            return False
        experience.note(w.rises, w.trials * temperature, w.kind_gains, w.kind_work)
    return True


# Recombine switches with those of other plans, at the exact cost of each part.
_PATIENCE = 4
"""Passes over all teachers without a gain. Each pass draws other parts."""


def teach(
    tableau: Tableau,
    pupil: Floats,
    teachers: Sequence[Floats],
    span: Span,
    stop: Callable[[], bool],
) -> Floats:
    """Switches that are no dearer than the pupil's."""
    w, idle = tableau.state, 0
    if not tableau.solve(pupil):
        return pupil
    w.best[:], w.best_total, share = pupil, w.total, span.begin(tableau)
    while idle < _PATIENCE:
        idle += 1
        for teacher in teachers:
            gains = NONE if stop() or share() >= 1 else learn(w, teacher, STAGE)
            if gains == NONE:
                return w.best.copy()
            idle *= not gains
    return w.best.copy()


# Anneal the set-ups of a part of a plan.
_ROUNDS = 3
_LEARNING_SHARE = 0.12
_ROUNDING_SECONDS = 2.0
_WORTH_NARROWING = 0.15
"""The least share of the stocks that a narrower tableau must leave out."""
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
        assert lines.policies is not None
        values, split = lines.policies.whole(values), lines.policies.split
        if (formulation.model.integer & ~formulation.decisions).any() or split.any():
            if not is_cheaper(formulation, values):
                return None  # Rounding takes too long to spend on a plan that is only different.
            budget = Budget(span.seconds + _ROUNDING_SECONDS, cancelled=stop)
            values = settled(formulation, values, budget, split)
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
    """In rounds, each on a tableau without the stocks that the whole LP has no use for by then."""

    def __init__(
        self, formulation: Formulation, lines: Lines, money: float, scales: Floats, seed: int
    ) -> None:
        self._formulation, self._lines, self._seed = formulation, lines, seed
        self._money, self._scales = money, scales
        self._whole = self._tableau(np.ones(len(formulation.scope.stocks), dtype=bool))

    def run(
        self, span: Span, experience: Experience, stop: Callable[[], bool], coarse: bool
    ) -> Floats:
        whole, least = self._whole, inf
        best = switches = start = self._formulation.start[self._lines.columns]
        for turn in range(_ROUNDS):
            if stop() or not whole.solve(switches):
                break
            tableau = self._narrowed(switches, coarse and turn == 0)
            is_sound = cool(
                tableau, span.part(turn / _ROUNDS, (turn + 1) / _ROUNDS), experience, stop
            )
            w = tableau.state
            if tableau.cost(w.best_total) < least and not np.array_equal(w.best, start):
                best, least = w.best.copy(), tableau.cost(w.best_total)
            switches = tableau.switches if is_sound else best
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
        return whole.cost(whole.state.total) if whole.solve(switches) else inf

    def _narrowed(self, switches: Floats, coarse: bool) -> Tableau:
        scope = self._formulation.scope
        problem = scope.structure.problem
        holding = np.isin(scope.stocks, self._lines.filled) | self._stocks_in_use()
        holding |= _cheaper_than_their_parts(problem, self._lines)[scope.stocks]
        for _, stocks in self._lines.policies.teams if self._lines.policies else ():
            holding |= np.isin(problem.stocks.item[scope.stocks], problem.stocks.item[stocks])
        if coarse:
            holding = np.isin(problem.stocks.item[scope.stocks], problem.demand.item)
        if holding.mean() <= 1 - _WORTH_NARROWING:
            tableau = self._tableau(holding)
            if tableau.solve(switches):
                return tableau
        return self._whole

    def _stocks_in_use(self) -> Mask:
        columns = self._formulation.stock.level.columns.clip(0)
        above = self._whole.values()[columns] - self._formulation.model.lower[columns]
        return np.asarray((above > _SOME).any(axis=1))

    def _tableau(self, holding: Mask) -> Tableau:
        tableau = Tableau(
            lot_model(self._formulation, self._lines, holding), self._lines, self._money
        )
        self._seed += 1
        tableau.state.scale[:], tableau.state.seed = self._scales, self._seed * 0x9E37
        return tableau


def _cheaper_than_their_parts(problem: Problem, lines: Lines) -> Mask:
    """The stocks in which goods would rather wait than in their components that need a set-up."""
    holding, bom = problem.stocks.holding_cost.mean(axis=1), problem.all_recipes
    dearest = np.zeros(len(problem.items))
    np.maximum.at(dearest, problem.stocks.item[lines.filled], holding[lines.filled])
    in_parts = np.bincount(bom.parent, bom.quantity * dearest[bom.component], len(dearest))
    return np.asarray(holding < in_parts[problem.stocks.item] * (1 - 1e-6))
