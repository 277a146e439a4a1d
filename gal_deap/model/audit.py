"""The audit: check a plan against every rule and price it from its flows alone.

It shares no logic with the solvers, so that a fault in one of them cannot hide here too.
"""

from dataclasses import dataclass

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.flows import arrivals_of, hours_of, needs_of, orders_of, stock_totals
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Mask
from gal_deap.model.rules import TOLERANCE, Violation, violations_of

__all__ = ["TOLERANCE", "Audit", "Violation", "audit", "counted"]


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What a plan breaks and costs. The arrays have one column a period."""

    violations: tuple[Violation, ...]
    cost_parts: dict[str, float]
    stock: Floats
    """For each offer, at the end of the period."""
    backlog: Floats
    """For each item, as it is charged."""
    late: Floats
    """For each row of `Problem.demand`: units due so far that have not arrived."""
    hours: Floats
    """For each company: hours worked."""

    @property
    def cost(self) -> float:
        return sum(self.cost_parts.values())

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        return f"<Audit: cost {self.cost:.10g}, {len(self.violations)} violations>"


def audit(plan: Plan) -> Audit:
    """Check and price `plan`. A quantity that is negative or no number is reported, then ignored.

    A breach of a running total (stock, deliveries) is reported in the period where it begins.
    """
    _require_shapes(plan)
    clean = counted(plan)
    # Absurd quantities may overflow; they then break a rule, which says more than a warning.
    with np.errstate(over="ignore", invalid="ignore"):
        supplied, shipped = stock_totals(clean)
        stock = _without_dust(supplied - shipped)
        late = _late(clean)
        backlog = _backlog(clean, late)
        return Audit(
            violations=tuple(violations_of(plan, clean)),
            cost_parts=_cost_parts(clean, stock, backlog),
            stock=stock,
            backlog=backlog,
            late=late,
            hours=hours_of(clean),
        )


def counted(plan: Plan) -> Plan:
    """The plan less its dust, and less any quantity that is negative or no number."""
    return Plan(plan.problem, _countable(plan.production), _countable(plan.shipments))


def _require_shapes(plan: Plan) -> None:
    problem = plan.problem
    expected = (len(problem.offers), problem.periods), (len(problem.lanes), problem.periods)
    found = plan.production.shape, plan.shipments.shape
    if found != expected:
        raise InputError(f"the plan's arrays have shapes {found}; its problem needs {expected}")


def _countable(quantities: Floats) -> Floats:
    return np.where(np.isfinite(quantities) & (quantities > DUST), quantities, 0.0)


def _without_dust(quantities: Floats) -> Floats:
    return np.where(np.abs(quantities) > DUST, quantities, 0.0)


def _late(plan: Plan) -> Floats:
    problem, arrivals = plan.problem, arrivals_of(plan)
    late = np.zeros(problem.demand.quantity.shape)
    for row, (key, ordered) in enumerate(orders_of(problem).items()):
        late[row] = np.maximum(0.0, ordered.cumsum() - arrivals[key].cumsum())
    return _without_dust(late)


def _backlog(plan: Plan, late: Floats) -> Floats:
    problem = plan.problem
    offers, bom, demand = problem.offers, problem.bom, problem.demand
    required = np.zeros((len(problem.items), problem.periods))
    backlog = np.zeros_like(required)
    for item in range(len(problem.items)):  # Parents come before their components.
        sold, offered, uses = demand.item == item, offers.item == item, bom.component == item
        gross = demand.quantity[sold].sum(axis=0).cumsum()
        gross += (bom.quantity[uses, None] * required[bom.parent[uses]]).sum(axis=0)
        required[item] = np.maximum(0.0, gross - offers.initial_stock[offered].sum())
        unmade = required[item] - plan.production[offered].sum(axis=0).cumsum()
        backlog[item] = np.maximum(late[sold].sum(axis=0), unmade)
    return _without_dust(backlog)


def _charged_lanes(plan: Plan) -> Mask:
    problem, charged = plan.problem, plan.used_lanes()
    if problem.link_charge == "selected":
        lanes, needs = problem.lanes, needs_of(plan)
        for lane in np.flatnonzero(plan.used_offers()[lanes.offer]):
            item, place = int(problem.offers.item[lanes.offer[lane]]), int(lanes.destination[lane])
            charged[lane] |= (item, place) in needs
    return charged


def _cost_parts(plan: Plan, stock: Floats, backlog: Floats) -> dict[str, float]:
    offers, lanes = plan.problem.offers, plan.problem.lanes
    charges = {
        "production": offers.unit_cost * plan.production,
        "setup": offers.setup_cost[plan.production > 0],
        "holding": offers.holding_cost * np.maximum(stock, 0.0),
        "transport": lanes.unit_cost * plan.shipments.sum(axis=1),
        "partnership": lanes.fixed_cost[_charged_lanes(plan)],
        "selection": offers.fixed_cost[plan.used_offers()],
        "backlog": plan.problem.item_rules.backlog_cost[:, None] * backlog,
    }
    return {part: float(amounts.sum()) for part, amounts in charges.items()}
