"""Partners: how many there are, their shares (rules 3 and 18), and what choosing them costs."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit.tolerance import exceeds
from gal_deap.model.audit.violation import Violation
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Ints, Mask


def violations(plan: Plan) -> Iterator[Violation]:
    yield from _items_per_company(plan)
    yield from _sources_per_item(plan)
    yield from _shares(plan)


def selection_cost(plan: Plan) -> float:
    offers, companies = plan.problem.offers, plan.problem.company_rules
    of_offers = offers.fixed_cost[plan.used_offers()].sum()
    return float(of_offers + companies.fixed_cost[plan.used_companies()].sum())


def _items_per_company(plan: Plan) -> Iterator[Violation]:
    problem, limits = plan.problem, plan.problem.company_rules.max_items
    for company, offers in _too_many(plan, problem.offers.company, limits):
        names = ", ".join(problem.items[item] for item in problem.offers.item[offers])
        name, limit = problem.companies[company], limits[company]
        yield Violation(3, f"{name} supplies {names}, but its max_items is {limit:g}")


def _sources_per_item(plan: Plan) -> Iterator[Violation]:
    problem, limits = plan.problem, plan.problem.item_rules.max_sources
    for item, offers in _too_many(plan, problem.offers.item, limits):
        names = ", ".join(problem.companies[company] for company in problem.offers.company[offers])
        name, limit = problem.items[item], limits[item]
        yield Violation(3, f"{name} comes from {names}, but its max_sources is {limit:g}")


def _too_many(plan: Plan, group: Ints, limits: Floats) -> Iterator[tuple[int, Mask]]:
    """Each group with more used offers than its limit, and those offers. Routes count as one."""
    offers, used = np.flatnonzero(plan.used_offers()), np.zeros(len(group), dtype=bool)
    used[offers[np.unique(plan.problem.offer_stock[offers], return_index=True)[1]]] = True
    for crowded in np.flatnonzero(np.bincount(group[used], minlength=len(limits)) > limits):
        yield int(crowded), used & (group == crowded)


def _shares(plan: Plan) -> Iterator[Violation]:
    problem, made = plan.problem, plan.production.sum(axis=1)
    items = problem.offers.item
    total, share = np.bincount(items, made)[items], problem.item_rules.max_share[items]
    _, first, source = np.unique(problem.offer_stock, return_index=True, return_inverse=True)
    made = np.bincount(first[source], made, len(made))  # The first route stands for all.
    for offer in np.flatnonzero(exceeds(made, share * total)):
        company, item = problem.offer_names(int(offer))
        yield Violation(
            18,
            f"{company} supplies {made[offer]:.10g} of all {total[offer]:.10g} of {item}, "
            f"but its max_share is {share[offer]:.10g}",
        )
