"""The audit: check a plan against every rule and price it from its flows alone.

It shares no logic with the solvers, so that a fault in one of them cannot hide here too. Each
subject has a file, with the breaches of its rules and the charges that it raises.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.audit import demand, hours, lanes, lots, partners, stock
from gal_deap.model.audit.flows import arrivals_of, needs_of
from gal_deap.model.audit.policies import Accounts, accounts_of
from gal_deap.model.audit.tolerance import TOLERANCE, exceeds
from gal_deap.model.audit.violation import Violation, unusable_quantities
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats

__all__ = ["OPTIONAL_PARTS", "TOLERANCE", "Audit", "Violation", "audit", "counted", "exceeds"]

OPTIONAL_PARTS = ("overtime", "shortage", "safety", "policies", "rebates", "waste")
"""The parts of the cost that are listed only for problems that can incur them."""


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What a plan breaks and costs. The arrays have one column a period."""

    violations: tuple[Violation, ...]
    cost_parts: dict[str, float]
    stock: Floats
    """For each row of `Problem.stocks`, at the end of the period."""
    backlog: Floats
    """For each item, as it is charged."""
    late: Floats
    """For each row of `Problem.demand`: units due so far that have not arrived nor are given up."""
    hours: Floats
    """For each row of `Problem.pools`: hours worked, with overtime."""
    overtime: Floats
    """For each row of `Problem.pools`: the hours that count as overtime."""
    shortage: Floats
    """For each row of `Problem.demand`: units given up in the period."""
    below_safety: Floats
    """For each row of `Problem.stocks`: units missing from the safety stock."""
    policies: Accounts | None = None
    """The totals of the policies, if the problem has any."""
    waste: Floats | None = None
    """For each row of `Problem.stocks`: units written off, if any store may."""
    revenue: float | None = None
    """The price of all that is delivered, if any order has one."""
    lost_revenue: float = 0.0
    """The price of what is given up, which the cost includes."""
    partial_penalty: float = 0.0
    """What the cost includes for shortages that only a partial run allows. It is not money."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of version 1.0 lack the arrays of the factory's rules."""
        like = {"overtime": "hours", "shortage": "late", "below_safety": "stock"}
        vars(self).update({name: np.zeros_like(state[twin]) for name, twin in like.items()} | state)

    @property
    def cost(self) -> float:
        return sum(self.cost_parts.values())

    @property
    def margin(self) -> float | None:
        """Revenue less what is paid, which is the cost without lost prices or a partial penalty."""
        paid = self.cost - self.lost_revenue - self.partial_penalty
        return None if self.revenue is None else self.revenue - paid

    def trading(self) -> dict[str, float]:
        """Those of the revenue, the margin and the units written off that can occur."""
        waste = None if self.waste is None else self.waste.sum()
        figures = {"revenue": self.revenue, "margin": self.margin, "units_written_off": waste}
        return {name: float(value) for name, value in figures.items() if value is not None}

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        return f"<Audit: cost {self.cost:.10g}, {len(self.violations)} violations>"


def audit(plan: Plan) -> Audit:
    """Check and price `plan`. A quantity that is negative or no number is reported, then ignored.

    A breach of a running total (stock, deliveries) is reported in the period where it begins.

    Args:
        plan: A `Plan`, which knows its problem. A result has it as `result.plan`.
    """
    _require_shapes(plan)
    # Absurd quantities may overflow; they then break a rule, which says more than a warning.
    with np.errstate(over="ignore", invalid="ignore"):
        return _audit(counted(plan), list(unusable_quantities(plan)))


def counted(plan: Plan) -> Plan:
    """The plan less its dust, and less any quantity that is negative or no number."""
    return Plan(plan.problem, _countable(plan.production), _countable(plan.shipments)).fed()


def _audit(plan: Plan, unusable: list[Violation]) -> Audit:
    problem, arrivals, needs = plan.problem, arrivals_of(plan), needs_of(plan)
    balances = stock.Balances(plan, arrivals, needs)
    accounts = accounts_of(plan, balances.held()) if problem.policies else None
    work = hours.Work(plan, accounts.hours() if accounts else 0.0)
    deliveries = demand.Deliveries(plan, arrivals)
    violations = [
        *unusable,
        *lots.violations(plan),
        *work.violations(),
        *partners.violations(plan),
        *balances.violations(),
        *lanes.violations(plan),
        *stock.unmatched_inputs(problem, arrivals, needs),
        *deliveries.violations(),
        *(accounts.violations() if accounts else ()),
    ]
    costs = {
        "production": lots.production_cost(plan),
        "setup": lots.setup_cost(plan),
        "holding": balances.holding_cost(),
        "transport": float(lanes.transport_costs(plan).sum()),
        "partnership": lanes.partnership_cost(plan, needs),
        "selection": partners.selection_cost(plan) + (accounts.sunk_cost if accounts else 0.0),
        "backlog": deliveries.backlog_cost(),
        "overtime": work.overtime_cost(),
        "shortage": deliveries.shortage_cost(),
        "safety": balances.safety_cost(),
        "changes": lots.change_cost(plan),
        **(accounts.costs() if accounts else {}),
        "waste": lanes.waste_cost(plan),
    }
    revenue, lost_revenue = deliveries.revenues()
    return Audit(
        violations=tuple(sorted(violations, key=lambda violation: violation.rule)),
        cost_parts={part: cost for part, cost in costs.items() if cost is not None},
        stock=balances.stock,
        backlog=deliveries.backlog,
        late=deliveries.late,
        hours=work.hours,
        overtime=work.overtime,
        shortage=deliveries.shortage,
        below_safety=balances.below_safety,
        policies=accounts,
        waste=None if costs["waste"] is None else balances.waste,
        revenue=revenue,
        lost_revenue=lost_revenue,
        partial_penalty=deliveries.partial_penalty(),
    )


def _require_shapes(plan: Plan) -> None:
    problem = plan.problem
    expected = (len(problem.offers), problem.periods), (len(problem.lanes), problem.periods)
    found = plan.production.shape, plan.shipments.shape
    if found != expected:
        raise InputError(f"the plan's arrays have shapes {found}; its problem needs {expected}")


def _countable(quantities: Floats) -> Floats:
    return np.where(np.isfinite(quantities) & (quantities > DUST), quantities, 0.0)
