"""What becomes of the policies' decisions while set-ups are annealed."""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import ABSENT
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.policies.totals import NONE
from gal_deap.model.problem import Floats, Ints, Mask

_MANY_STEPS = 2.5
"""On average, in the totals of one policy that are used."""
_WHOLE = 1e-6


class PolicyDecisions:
    """Masks are over the model's columns. A decision that is in none of these stays as it is."""

    following: Mask
    """Flags that only decisions raise. Left to the LP, they are 1 just where a set-up needs it."""
    split: Mask
    """Steps that come by the handful. Like packs, they are split now and rounded later."""
    columns: Ints
    """Lines × periods of switches: the other flags of single periods, and a period's only step."""
    stock: Ints
    """One that each line is about."""
    teams: list[tuple[int, Ints]]
    """The stocks that share a flag or steps in each period, after their line or `ABSENT`."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, problem = formulation, formulation.scope.structure.problem
        self.following, self.split = np.zeros((2, len(formulation.start)), dtype=bool)
        self._totals = self.columns = np.zeros((0, problem.periods), dtype=np.int64)
        self.stock, self.teams = np.zeros(0, dtype=np.int64), []
        if formulation.policies is None or not formulation.scope.region.decides_policies():
            return
        ledger, usage, steps = (
            problem.ledger,
            formulation.policies.usage,
            formulation.policies.steps,
        )
        totals, now = ledger.totals, np.append(formulation.start, 0.0)
        is_stepped = (steps >= 0) & np.isfinite(totals.step)
        taken = (now[steps] + formulation.policies.paid) * is_stepped
        is_many = np.bincount(totals.policy, taken - _MANY_STEPS * (taken > 0))[totals.policy] > 0
        self.following[usage.flag[usage.follows]] = True
        self.split[steps[is_stepped & is_many]] = True

        column = np.where(usage.follows, ABSENT, usage.flag)
        self._is_stepped = is_stepped & (column < 0)
        column = np.where(self._is_stepped & ~is_many & (now[steps] <= 1), steps, column)
        is_dated = formulation.scope.structure.incentives.is_dated
        self._lay_out(np.flatnonzero(is_dated & (is_stepped | (usage.flag >= 0))), column)

    def _lay_out(self, dated: Ints, column: Ints) -> None:
        """Totals that differ only in their period have the same first source."""
        structure = self._formulation.scope.structure
        ledger, members = structure.problem.ledger, structure.incentives.members
        totals, stock = ledger.totals, ledger.activities.stock
        keys = (totals.policy * 2 + (totals.counted_in != NONE)) * len(stock) + totals.source
        _, first, series = np.unique(keys[dated], return_index=True, return_inverse=True)
        own = np.unique(column[dated], return_index=True)[1]  # Totals may share a flag.
        own = own[column[dated[own]] >= 0]
        lined, line = np.unique(series[own], return_inverse=True)
        self._totals = np.full((len(lined), structure.problem.periods), NONE)
        self._totals[line, totals.period[dated[own]]] = dated[own]
        self.columns = np.append(column, ABSENT)[self._totals]
        self.stock = stock[totals.source[dated[first[lined]]]]

        line_of = dict(zip(dated[first[lined]].tolist(), range(len(lined)), strict=True))
        shown = members.take(np.isin(members.total, dated[first]))
        self.teams = [
            (line_of.get(total, ABSENT), stock[shown.source[shown.total == total]])
            for total in dated[first].tolist()
        ]

    def switches_of(self, plan: Plan) -> Mask:
        """Lines × periods, for any plan of the problem."""
        if not len(self.columns):
            return np.zeros(self.columns.shape, dtype=bool)
        accounts, policies = audit(plan).policies, self._formulation.policies
        assert accounts is not None and policies is not None
        return np.where(self._is_stepped, accounts.steps > policies.paid, accounts.used)[
            self._totals
        ]

    def whole(self, values: Floats) -> Floats:
        """An LP may leave a flag that costs nothing above what its set-ups need."""
        return np.where(self.following, values > 1 - _WHOLE, values)
