"""Hours: the work in each pool, and its overtime (rules 2 and 15)."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit.flows import summed
from gal_deap.model.audit.tolerance import exceeds, without_dust
from gal_deap.model.audit.violation import Violation, cells
from gal_deap.model.periods import period_name
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats


class Work:
    """The hours of a plan, as pools × periods."""

    def __init__(self, plan: Plan, of_policies: Floats | float = 0.0) -> None:
        self.problem = problem = plan.problem
        offers, pools, made = problem.offers, problem.pools, plan.production
        worked = offers.unit_time[:, None] * made + offers.setup_time[:, None] * (made > 0)
        self.hours = summed(problem.offer_pool, worked, len(pools)) + of_policies
        self.overtime = without_dust(np.clip(self.hours - pools.hours, 0.0, pools.overtime_hours))

    def violations(self) -> Iterator[Violation]:
        pools = self.problem.pools
        for pool, period in cells(exceeds(self.hours, pools.hours + pools.overtime_hours)):
            company, resource = self.problem.pool_names(pool)
            overtime = pools.overtime_hours[pool, period]
            where = f" on {resource}" if resource else ""
            extra = f" and {overtime:.10g} of overtime" if overtime else ""
            yield Violation(
                15 if resource or overtime else 2,
                f"{company} works {self.hours[pool, period]:.10g} hours{where} in "
                f"{period_name(self.problem, period)}, "
                f"but has {pools.hours[pool, period]:.10g}{extra}",
            )

    def overtime_cost(self) -> float | None:
        """None if no pool can work overtime."""
        pools = self.problem.pools
        if not (np.isfinite(pools.hours) & (pools.overtime_hours > 0)).any():
            return None
        return float((pools.overtime_cost[:, None] * self.overtime).sum())
