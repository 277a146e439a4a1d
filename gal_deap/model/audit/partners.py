"""Partners: how many there are, their shares (rules 3 and 18), and what choosing them costs."""

from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit.tolerance import exceeds
from gal_deap.model.audit.violation import Violation
from gal_deap.model.plan import Plan


def violations(plan: Plan) -> Iterator[Violation]:
    yield from _items_per_company(plan)
    yield from _sources_per_item(plan)
    yield from _shares(plan)


def selection_cost(plan: Plan) -> float:
    offers, companies = plan.problem.offers, plan.problem.company_rules
    of_offers = offers.fixed_cost[plan.used_offers()].sum()
    return float(of_offers + companies.fixed_cost[plan.used_companies()].sum())


def _items_per_company(plan: Plan) -> Iterator[Violation]:
    problem, used = plan.problem, plan.used_offers()
    limits = problem.company_rules.max_items
    counts = np.bincount(problem.offers.company[used], minlength=len(limits))
    for company in np.flatnonzero(counts > limits):
        items = problem.offers.item[used & (problem.offers.company == company)]
        names = ", ".join(problem.items[item] for item in items)
        name, limit = problem.companies[company], limits[company]
        yield Violation(3, f"{name} supplies {names}, but its max_items is {limit:g}")


def _sources_per_item(plan: Plan) -> Iterator[Violation]:
    problem, used = plan.problem, plan.used_offers()
    limits = problem.item_rules.max_sources
    counts = np.bincount(problem.offers.item[used], minlength=len(limits))
    for item in np.flatnonzero(counts > limits):
        sources = problem.offers.company[used & (problem.offers.item == item)]
        names = ", ".join(problem.companies[company] for company in sources)
        name, limit = problem.items[item], limits[item]
        yield Violation(3, f"{name} comes from {names}, but its max_sources is {limit:g}")


def _shares(plan: Plan) -> Iterator[Violation]:
    problem, made = plan.problem, plan.production.sum(axis=1)
    items = problem.offers.item
    total, share = np.bincount(items, made)[items], problem.item_rules.max_share[items]
    for offer in np.flatnonzero(exceeds(made, share * total)):
        company, item = problem.offer_names(int(offer))
        yield Violation(
            18,
            f"{company} supplies {made[offer]:.10g} of all {total[offer]:.10g} of {item}, "
            f"but its max_share is {share[offer]:.10g}",
        )
