"""The audit: check a plan against every rule and price it from its flows alone.

It shares no logic with the solvers, so that a fault in one of them cannot hide here too.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Mask, Problem

TOLERANCE = 1e-6
"""Rules hold to this share of the larger of 1 and the quantities compared."""

Flows = dict[tuple[int, int], Floats]
"""A quantity in each period, by item and place."""


@dataclass(frozen=True)
class Violation:
    """One breach of the model's rule number `rule`."""

    rule: int
    message: str

    def __str__(self) -> str:
        return f"rule {self.rule}: {self.message}"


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


# Absurd quantities may overflow; they then break a rule, which says more than a warning.
@np.errstate(over="ignore", invalid="ignore")
def audit(plan: Plan) -> Audit:
    """Check and price `plan`. A quantity that is negative or no number is reported, then ignored.

    A breach of a running total (stock, deliveries) is reported in the period where it begins.
    """
    _require_shapes(plan)
    problem = plan.problem
    clean = Plan(problem, _countable(plan.production), _countable(plan.shipments))
    supplied = problem.offers.initial_stock[:, None] + clean.production.cumsum(axis=1)
    shipped = _departures(clean).cumsum(axis=1)
    arrivals, hours = _arrivals(clean), _hours(clean)
    violations = [
        *_unusable_quantities(plan),
        *_capacities(clean),
        *_minimum_lots(clean),
        *_working_hours(problem, hours),
        *_items_per_company(clean),
        *_sources_per_item(clean),
        *_stock_never_negative(problem, supplied, shipped),
        *_closing_stock(problem, supplied, shipped),
        *_arrivals_within_horizon(clean),
        *_inputs_match_needs(clean, arrivals),
        *_deliveries(problem, arrivals),
    ]
    stock = _without_dust(supplied - shipped)
    late = _late(problem, arrivals)
    backlog = _backlog(clean, late)
    return Audit(
        violations=tuple(sorted(violations, key=lambda violation: violation.rule)),
        cost_parts=_cost_parts(clean, stock, backlog),
        stock=stock,
        backlog=backlog,
        late=late,
        hours=hours,
    )


def exceeds(amount: Any, limit: Any) -> Mask:
    """Where a non-negative `amount` is above `limit` by more than rounding."""
    return np.asarray((amount > limit + TOLERANCE) & (amount * (1 - TOLERANCE) > limit))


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


def _cells(mask: Mask) -> list[Any]:
    return list(np.argwhere(mask).tolist())


def _onsets(mask: Mask) -> Mask:
    """The first period of each unbroken run of true periods."""
    return np.asarray(np.diff(mask.astype(int), prepend=0) == 1)


def _departures(plan: Plan) -> Floats:
    departures = np.zeros(plan.production.shape)
    for lane in np.flatnonzero(plan.used_lanes()):
        departures[plan.problem.lanes.offer[lane]] += plan.shipments[lane]
    return departures


def _no_flows(problem: Problem) -> Flows:
    return defaultdict(lambda: np.zeros(problem.periods))


def _arrivals(plan: Plan) -> Flows:
    problem, lanes = plan.problem, plan.problem.lanes
    arrivals = _no_flows(problem)
    for lane in np.flatnonzero(plan.used_lanes()):
        item, place = int(problem.offers.item[lanes.offer[lane]]), int(lanes.destination[lane])
        lead_time = min(lanes.lead_time[lane], problem.periods)
        arrivals[item, place][lead_time:] += plan.shipments[lane, : problem.periods - lead_time]
    return arrivals


def _needs(plan: Plan) -> Flows:
    """What each company's production consumes; every used offer lists all its components."""
    offers, bom = plan.problem.offers, plan.problem.bom
    needs = _no_flows(plan.problem)
    for offer in np.flatnonzero(plan.used_offers()):
        for row in np.flatnonzero(bom.parent == offers.item[offer]):
            consumed = bom.quantity[row] * plan.production[offer]
            needs[int(bom.component[row]), int(offers.company[offer])] += consumed
    return needs


def _orders(problem: Problem) -> Flows:
    """What falls due, in the order of the demand rows."""
    demand = problem.demand
    places = demand.customer + len(problem.companies)
    keys = zip(demand.item.tolist(), places.tolist(), strict=True)
    return dict(zip(keys, demand.quantity, strict=True))


def _hours(plan: Plan) -> Floats:
    offers = plan.problem.offers
    hours = np.zeros((len(plan.problem.companies), plan.problem.periods))
    for offer, made in enumerate(plan.production):
        worked = offers.unit_time[offer] * made + offers.setup_time[offer] * (made > 0)
        hours[offers.company[offer]] += worked
    return hours


def _making(plan: Plan, offer: int, period: int) -> str:
    company, item = plan.problem.offer_names(offer)
    return f"{company} makes {plan.production[offer, period]:.10g} of {item} in period {period + 1}"


def _shipping(plan: Plan, lane: int, period: int) -> str:
    origin, item, destination = plan.problem.lane_names(lane)
    quantity = plan.shipments[lane, period]
    return f"{origin} ships {quantity:.10g} of {item} to {destination} in period {period + 1}"


def _unusable_quantities(plan: Plan) -> Iterator[Violation]:
    for rule, quantities, describe in (1, plan.production, _making), (5, plan.shipments, _shipping):
        for row, period in _cells(~np.isfinite(quantities) | (quantities < -TOLERANCE)):
            what = describe(plan, row, period)
            yield Violation(rule, f"{what}; a quantity must be finite and not negative")


def _capacities(plan: Plan) -> Iterator[Violation]:
    capacity = plan.problem.offers.capacity
    for offer, period in _cells(exceeds(plan.production, capacity)):
        limit = capacity[offer, period]
        yield Violation(1, f"{_making(plan, offer, period)}, above its capacity of {limit:.10g}")


def _minimum_lots(plan: Plan) -> Iterator[Violation]:
    min_lot = plan.problem.offers.min_lot
    for offer, period in _cells((plan.production > 0) & exceeds(min_lot[:, None], plan.production)):
        limit = min_lot[offer]
        yield Violation(1, f"{_making(plan, offer, period)}, below its min_lot of {limit:.10g}")


def _working_hours(problem: Problem, hours: Floats) -> Iterator[Violation]:
    available = problem.company_rules.hours
    for company, period in _cells(exceeds(hours, available[:, None])):
        yield Violation(
            2,
            f"{problem.companies[company]} works {hours[company, period]:.10g} hours in period "
            f"{period + 1}, but has {available[company]:.10g}",
        )


def _items_per_company(plan: Plan) -> Iterator[Violation]:
    problem, used = plan.problem, plan.used_offers()
    for company, limit in enumerate(problem.company_rules.max_items):
        items = problem.offers.item[used & (problem.offers.company == company)]
        if len(items) > limit:
            names = ", ".join(problem.items[item] for item in items)
            name = problem.companies[company]
            yield Violation(3, f"{name} supplies {names}, but its max_items is {limit:g}")


def _sources_per_item(plan: Plan) -> Iterator[Violation]:
    problem, used = plan.problem, plan.used_offers()
    for item, limit in enumerate(problem.item_rules.max_sources):
        sources = problem.offers.company[used & (problem.offers.item == item)]
        if len(sources) > limit:
            names = ", ".join(problem.companies[company] for company in sources)
            name = problem.items[item]
            yield Violation(3, f"{name} comes from {names}, but its max_sources is {limit:g}")


def _stock_never_negative(
    problem: Problem, supplied: Floats, shipped: Floats
) -> Iterator[Violation]:
    for offer, period in _cells(_onsets(exceeds(shipped, supplied))):
        company, item = problem.offer_names(offer)
        yield Violation(
            4,
            f"{company} has shipped {shipped[offer, period]:.10g} of {item} by period {period + 1},"
            f" but its initial stock and production come to {supplied[offer, period]:.10g}",
        )


def _closing_stock(problem: Problem, supplied: Floats, shipped: Floats) -> Iterator[Violation]:
    if problem.closing_stock != "zero":
        return
    for (offer,) in _cells(exceeds(supplied[:, -1], shipped[:, -1])):
        company, item = problem.offer_names(offer)
        yield Violation(
            4,
            f"{company} still holds {supplied[offer, -1] - shipped[offer, -1]:.10g} of {item} "
            f"after period {problem.periods}, but closing_stock is zero",
        )


def _arrivals_within_horizon(plan: Plan) -> Iterator[Violation]:
    periods = plan.problem.periods
    arrival = plan.problem.lanes.lead_time[:, None] + np.arange(1, periods + 1)
    for lane, period in _cells((plan.shipments > 0) & (arrival > periods)):
        yield Violation(
            5,
            f"{_shipping(plan, lane, period)}, to arrive in period {arrival[lane, period]}, "
            f"but the last period is {periods}",
        )


def _inputs_match_needs(plan: Plan, arrivals: Flows) -> Iterator[Violation]:
    problem, needs = plan.problem, _needs(plan)
    at_companies = {key for key in arrivals if key[1] < len(problem.companies)}
    for item, company in sorted(at_companies | set(needs)):
        arrived, needed = arrivals[item, company], needs[item, company]
        for period in np.flatnonzero(exceeds(arrived, needed) | exceeds(needed, arrived)):
            yield Violation(
                6,
                f"{problem.companies[company]} receives {arrived[period]:.10g} of "
                f"{problem.items[item]} in period {period + 1}, but its production needs "
                f"{needed[period]:.10g}",
            )


def _deliveries(problem: Problem, arrivals: Flows) -> Iterator[Violation]:
    orders = _no_flows(problem)
    orders.update(_orders(problem))
    at_customers = {key for key in arrivals if key[1] >= len(problem.companies)}
    is_last = np.arange(problem.periods) == problem.periods - 1
    for item, place in sorted(at_customers | set(orders)):
        arrived, due = arrivals[item, place].cumsum(), orders[item, place].cumsum()
        breaches = {"nothing may arrive before it is due": exceeds(arrived, due)}
        if problem.item_rules.on_time_only[item]:
            breaches["an item with no backlog_cost must be on time"] = exceeds(due, arrived)
        else:
            breaches["all demand must be met by the last period"] = exceeds(due, arrived) & is_last
        for reason, broken in breaches.items():
            for period in np.flatnonzero(_onsets(broken)) if broken.any() else ():
                yield Violation(
                    7,
                    f"{problem.places[place]} has received {arrived[period]:.10g} of "
                    f"{problem.items[item]} by period {period + 1}, with {due[period]:.10g} due; "
                    f"{reason}",
                )


def _late(problem: Problem, arrivals: Flows) -> Floats:
    late = np.zeros(problem.demand.quantity.shape)
    for row, (key, ordered) in enumerate(_orders(problem).items()):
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
        lanes, needs = problem.lanes, _needs(plan)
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
