"""The audit's checks, one function for each thing that a rule forbids."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.model.flows import Flows, arrivals_of, hours_of, needs_of, orders_of, stock_totals
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Mask, Problem

TOLERANCE = 1e-6
"""Rules hold to this share of the larger of 1 and the quantities compared."""


@dataclass(frozen=True)
class Violation:
    """One breach of the model's rule number `rule`."""

    rule: int
    message: str

    def __str__(self) -> str:
        return f"rule {self.rule}: {self.message}"


def violations_of(written: Plan, plan: Plan) -> list[Violation]:
    """Every breach, by rule. `plan` is `written` less its dust and its unusable quantities."""
    problem, arrivals = plan.problem, arrivals_of(plan)
    supplied, shipped = stock_totals(plan)
    violations = [
        *_unusable_quantities(written),
        *_capacities(plan),
        *_minimum_lots(plan),
        *_working_hours(problem, hours_of(plan)),
        *_items_per_company(plan),
        *_sources_per_item(plan),
        *_stock_never_negative(problem, supplied, shipped),
        *_closing_stock(problem, supplied, shipped),
        *_arrivals_within_horizon(plan),
        *_inputs_match_needs(plan, arrivals),
        *_deliveries(problem, arrivals),
    ]
    return sorted(violations, key=lambda violation: violation.rule)


def exceeds(amount: Any, limit: Any) -> Mask:
    """Where a non-negative `amount` is above `limit` by more than rounding."""
    return np.asarray((amount > limit + TOLERANCE) & (amount * (1 - TOLERANCE) > limit))


def _cells(mask: Mask) -> list[Any]:
    return list(np.argwhere(mask).tolist())


def _onsets(mask: Mask) -> Mask:
    """The first period of each unbroken run of true periods."""
    return np.asarray(np.diff(mask.astype(int), prepend=0) == 1)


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
    problem, needs = plan.problem, needs_of(plan)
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
    orders = orders_of(problem)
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
