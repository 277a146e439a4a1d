"""What the whole problem's LP makes of the policies, as a guide for searches."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.highs import Budget, Clock
from gal_deap.milp.tight.cutting import FirstOrderCutter
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats

_MOST_ROUNDS = 80


@dataclass(frozen=True, eq=False)
class Outlook:
    """From a solution that is only nearly optimal. Arrays follow the ledger's totals."""

    prices: Floats
    """Of one more unit in the total, beyond its `unit_cost` and rebate: its Lagrange multiplier."""
    used: Floats
    """From 0 to 1, for the totals of which it matters whether they are used."""
    reached: Floats
    """From 0 to 1, for each of the ledger's tiers that is still to be decided."""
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
    decided = np.append(values, 0.0)
    return Outlook(
        prices=policies.prices(cutting.solver.priced_model()[1]),
        used=np.maximum(decided[policies.usage.flag], policies.usage.always),
        reached=decided[policies.reached],
        draft=formulation.plan(values),
    )
