"""Round the LP with interval cuts to a plan, the dearest decisions first: a dive.

Each line of lots is rounded by its running total, which keeps the number of its lots and their
spacing. The LP is solved again after each stretch of periods, so that the rest can adapt.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.highs import Budget, Clock, Task, solve
from gal_deap.milp.tight.cutting import FirstOrderCutter
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask

_ROOT_CUTS, _ROOT_ROUNDS, _CUTS, _ROUNDS = 20, 6, 2, 4
"""Sets of cuts, and rounds of first-order steps before each: at first, and after a rounding."""
_TIER = 4.0
"""Lines are rounded together unless their costs are this many times apart."""
_STRETCHES, _LAST_STRETCHES = 10, 2
_RELUCTANCE = 10.0
"""A decision that is rounded down is made so much dearer. Closing it might leave no plan."""
_ROUNDING_UP = 0.9
"""For a lone line, which all the others wait for: a tenth of a lot is rounded up."""
_ROOT_SHARE, _DIVING_SHARE = 0.3, 0.85


def dived(
    formulation: Formulation, ceiling: float, budget: Budget, rng: np.random.Generator
) -> Plan | None:
    """A plan of the formulation's whole problem. It is not audited, and may break rules on lots."""
    cutting, clock = FirstOrderCutter(formulation, ceiling), Clock(budget)
    if cutting.solver is None or not cutting.intervals:
        return None
    solver, indicators, model = cutting.solver, cutting.echelons.groups.indicator, formulation.model

    def share_done() -> float:
        return 1.0 if clock.cancelled() else 1 - _ratio(clock.left().seconds, budget.seconds)

    def tighten(cuts: int, rounds: int, until: float) -> None:
        for step in range((cuts + 1) * rounds):
            if share_done() >= until:
                return
            if step and step % rounds == 0:
                solver.recut(cutting.broken_by(solver.values))
            solver.advance()

    tighten(_ROOT_CUTS, _ROOT_ROUNDS, _ROOT_SHARE)
    cost, is_on = model.cost.copy(), np.zeros(len(model.cost), dtype=bool)
    stretches = list(_stretches(indicators, model.cost))
    for done, columns in enumerate(stretches, start=1):
        offset = _ROUNDING_UP if len(columns) == 1 else rng.uniform(0.45, 0.55)
        rounded = _by_running_total(np.append(solver.values, 0.0)[columns], offset)
        on, off = columns[rounded & (columns >= 0)], columns[~rounded & (columns >= 0)]
        is_on[on], cost[off] = True, cost[off] * _RELUCTANCE
        solver.revise(on, off, _RELUCTANCE)
        tighten(_CUTS, _ROUNDS, _ROOT_SHARE + (_DIVING_SHARE - _ROOT_SHARE) * done / len(stretches))
    is_on |= (cost > model.cost) & (solver.values[: len(cost)] > 1 - _ROUNDING_UP)
    model = replace(model, cost=cost).fixed(is_on, 1.0).relaxed()
    values = solve(Task(model), replace(budget, nodes=None)).values
    return None if values is None else formulation.plan(values)


def _stretches(indicators: Ints, cost: Floats) -> list[Ints]:
    """The decisions in the order in which they are rounded, as lines × some periods."""
    price = np.append(cost, 0.0)[indicators].max(axis=1)
    lines = np.argsort(-price, kind="stable")[: np.count_nonzero(price)]
    tiers = np.split(lines, 1 + np.flatnonzero(price[lines][:-1] > _TIER * price[lines][1:]))
    found = []
    for rank, tier in enumerate(tiers):
        is_last = 0 < rank == len(tiers) - 1
        count = 1 if len(tier) == 1 else _LAST_STRETCHES if is_last else _STRETCHES
        width = ceil(indicators.shape[1] / count)
        found += [
            indicators[tier, first : first + width]
            for first in range(0, indicators.shape[1], width)
        ]
    return found


def _by_running_total(shares: Floats, offset: float) -> Mask:
    return np.diff(np.floor(shares.clip(0, 1).cumsum(axis=1) + offset), axis=1, prepend=0) > 0


def _ratio(part: float, whole: float) -> float:
    return part / whole if 0 < whole < np.inf else 1.0
