"""What one more hour or unit of a limit would save, with a plan's decisions fixed.

The duals of a degenerate LP may promise more than a step of one gives, but never less. So they
only pick the limits that can matter, and each of those is then raised and solved again.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from math import ceil

import numpy as np

from gal_deap.milp.limit_rows import Limit, limited_models
from gal_deap.milp.solver.linear import LinearModel
from gal_deap.milp.solver.scaling import money_for, typical_total
from gal_deap.milp.solver.task import Budget, Clock
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Ints
from gal_deap.model.rules import MILP

_NOISE = 1e-9
"""As a share of the LP's cost."""
_FEW_CELLS, _CELLS_A_SECOND = 25_000, 2_000
"""Lanes and stocks times periods: in an LP that is always quick, and for each second of budget."""
_SHORTEST_WINDOW = 8
_MOST_RANKED = 20
"""Once so many savings are known to be the largest, the duals will do for the rest."""


@dataclass(frozen=True)
class Saving:
    """Of one more in every period in which the limit is not 0."""

    amount: float
    solved: bool
    """If not, `amount` is the sum of the duals: an upper estimate."""


def windows_of(plan: Plan, seconds: float) -> list[range]:
    """The whole horizon or, for a large plan, equal parts of it: an LP's work grows as a square."""
    periods = plan.problem.periods
    cells = (plan.used_lanes().sum() + len(plan.problem.stocks)) * periods
    parts = ceil(cells / max(_FEW_CELLS, _CELLS_A_SECOND * seconds))
    parts = max(1, min(parts, periods // _SHORTEST_WINDOW))
    return list(starmap(range, pairwise(periods * part // parts for part in range(parts + 1))))


def marginal_savings(plan: Plan, budget: Budget) -> dict[Limit, Saving] | None:
    """The limits of a feasible plan that would save anything, or None if its LP is not solved.

    Partners, set-ups, price breaks and the periods of paid shipments stay. Quantities are free,
    and need not be whole units or packs, for otherwise a step of one could seldom be used.
    Each of `windows_of` is planned with the others as they are, and their savings are added.
    """
    clock, lps = Clock(budget), []
    if clock.is_over() or not MILP.supports(plan.problem):
        return None
    for model, rows in limited_models(plan, windows_of(plan, budget.seconds)):
        lps.append(_WarmLp(model, rows, clock))
        if lps[-1].cost is None:
            return None
    promised: dict[Limit, float] = defaultdict(float)
    for lp in lps:
        for limit, amount in lp.promised.items():
            promised[limit] += amount
    found: dict[Limit, Saving] = {}
    for limit in sorted(promised, key=lambda limit: -promised[limit]):
        found[limit] = Saving(promised[limit], solved=False)
        better = sum(known.solved and known.amount >= promised[limit] for known in found.values())
        if better < _MOST_RANKED and None not in (parts := [lp.saving(limit) for lp in lps]):
            found[limit] = Saving(sum(filter(None, parts)), solved=True)
    return {limit: saving for limit, saving in found.items() if saving.amount}


class _WarmLp:
    """One HiGHS for all the solves of a model, so that each starts from the last basis."""

    cost: float | None
    """None if it is not found in time."""
    promised: dict[Limit, float]
    """The sum of its duals, for each limit that has any."""

    def __init__(self, model: LinearModel, rows: dict[Limit, Ints], clock: Clock) -> None:
        from gal_deap.milp.solver.session import loaded

        self._upper, self._rows, self._clock = model.row_upper, rows, clock
        self._money = money_for(typical_total(model))
        # No number of threads: a process keeps its first choice, and the simplex uses only one.
        self._highs = loaded(replace(model, cost=model.cost / self._money), {"threads": 0})
        self.cost, self.promised = self._solve(), {}
        if self.cost is not None:
            self._least = _NOISE * abs(self.cost)
            duals = np.array(self._highs.getSolution().row_dual) * self._money
            sums = ((limit, float(-duals[cells].sum())) for limit, cells in rows.items())
            self.promised = {limit: amount for limit, amount in sums if amount > self._least}

    def saving(self, limit: Limit) -> float | None:
        """None if it is not found in time."""
        if limit not in self.promised:
            return 0.0
        self._raise(limit, 1.0)
        cost = self._solve()
        self._raise(limit, 0.0)
        if cost is None or self.cost is None:
            return None
        return self.cost - cost if self.cost - cost > self._least else 0.0

    def _solve(self) -> float | None:
        from gal_deap.milp.solver.session import set_option

        if self._clock.is_over():
            return None
        highs = self._highs
        set_option(highs, "time_limit", highs.getRunTime() + self._clock.left().seconds)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        return float(highs.getInfo().objective_function_value * self._money)

    def _raise(self, limit: Limit, step: float) -> None:
        for row in self._rows[limit].tolist():
            self._highs.changeRowBounds(row, -np.inf, self._upper[row] + step)
