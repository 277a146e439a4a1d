"""What the whole problem's LP makes of the policies, as a guide for searches."""

from dataclasses import dataclass, replace

import numpy as np

from gal_deap.milp.bounds.totals import SMALL_ENOUGH, placed_totals
from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Task, solve
from gal_deap.milp.tight.cutting import FirstOrderCutter
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats

_MOST_ROUNDS, _NODES = 80, 200


@dataclass(frozen=True, eq=False)
class Outlook:
    """From a solution that is only nearly optimal. Arrays follow the ledger's totals."""

    prices: Floats
    """Of one more unit in the total, beyond its `unit_cost` and rebate: its Lagrange multiplier."""
    used: Floats
    """From 0 to 1, for the totals of which it matters whether they are used.

    In a small problem these come from the search by priced totals, and are whole. An LP may get by
    with a fifth of a supplier that a plan cannot do without.
    """
    draft: Plan
    """The LP's quantities, which keep no rule exactly."""


def outlook_of(formulation: Formulation, ceiling: float, budget: Budget) -> Outlook | None:
    """`ceiling` is the cost of any plan, or `inf`. `nodes` counts rounds of first-order steps."""
    if (policies := formulation.policies) is None:
        return None
    cutting, clock = FirstOrderCutter(formulation, ceiling), Clock(budget)
    if cutting.solver is None:
        return None
    for _ in range(min(budget.nodes or _MOST_ROUNDS, _MOST_ROUNDS)):
        if not (cutting.is_done or clock.is_over()):
            cutting.advance(clock)
    values = cutting.solver.values[: len(formulation.start)]
    decided, (model, prices) = np.append(values, 0.0), cutting.solver.priced_model()
    used, (totals, place) = decided[policies.usage.flag], placed_totals(formulation, model, prices)
    if len(totals.entries) <= SMALL_ENOUGH:
        whole = solve(Task(totals, options=NO_EXTRAS), replace(budget, nodes=_NODES)).values
        column = place[policies.usage.flag]
        used = used if whole is None else np.where(column >= 0, whole[column].round(), used)
    return Outlook(
        prices=policies.prices(prices),
        used=np.maximum(used, policies.usage.always),
        draft=formulation.plan(values),
    )
