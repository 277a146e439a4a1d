"""Bar some offers, or price them anew, by data and policies alone."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from gal_deap.model.plan import Plan
from gal_deap.model.policies import SUNK, Condition, Past, Policy
from gal_deap.model.problem import Mask, Problem

Award = tuple[tuple[str, ...], ...]
"""The company, item and route of each offer. Without the third, all of its routes."""
HELD = "Fixed costs of the held award"


def award_of(plan: Plan) -> Award:
    return tuple(
        sorted(_names(plan.problem, n) for n in np.flatnonzero(plan.used_offers()).tolist())
    )


def by_company(award: Award) -> dict[str, list[list[str]]]:
    """As a summary has it, since one cell of a workbook could not hold them all."""
    return {name: [list(one[1:]) for one in own] for name, own in groupby(award, itemgetter(0))}


def offers_in(problem: Problem, award: Award) -> Mask:
    known, names = set(award), (_names(problem, offer) for offer in range(len(problem.offers)))
    return np.array([name in known or name[:2] in known for name in names], dtype=bool)


def holding(problem: Problem, award: Iterable[Iterable[str]]) -> Problem:
    """Only these offers make anything. Their fixed costs, and their companies', are always paid."""
    held = tuple(sorted(map(tuple, award)))
    kept, offers, rules = offers_in(problem, held), problem.offers, problem.company_rules
    signed = np.isin(np.arange(len(rules)), offers.company[kept])
    sunk = float(offers.fixed_cost[kept].sum() + rules.fixed_cost[signed].sum())
    problem = replace(
        problem,
        offers=replace(offers, fixed_cost=offers.fixed_cost * ~kept),
        company_rules=replace(rules, fixed_cost=rules.fixed_cost * ~signed),
        held=held,
    )
    if sunk:  # A total to which no plan adds, and whose past is paid for as a penalty.
        first = np.arange(len(offers)) == kept.argmax()
        terms = {"period": 1, "weight": SUNK, "max": 0.0, "penalty": 1.0}
        problem = with_policy(problem, HELD, first, Past(HELD, amount=sunk), **terms)
    return barring(problem, ~kept)


def barring(problem: Problem, barred: Mask) -> Problem:
    """These offers make nothing. Unlike an exclusion, that lets no policy off its min."""

    def closed(offers: Mask) -> Problem:
        capacity = np.where(offers[:, None], 0.0, problem.offers.capacity)
        return replace(problem, offers=replace(problem.offers, capacity=capacity))

    shut = closed(barred)
    if not problem.policies:
        return shut
    ledger = problem.ledger
    let_off = shut.ledger.totals.is_emptied & ~ledger.totals.is_emptied & ~ledger.totals.if_used
    stocks = ledger.activities.stock[ledger.members.source[let_off[ledger.members.total]]]
    needed = barred & np.isin(np.arange(len(barred)), stocks)
    if not needed.any():
        return shut
    return with_policy(closed(barred & ~needed), "Offers left out", needed, max=0.0)


def repriced(problem: Problem, chosen: Mask, factor: float) -> Problem:
    """With all the prices of these offers multiplied, their price breaks too."""
    offers, breaks, factors = problem.offers, problem.price_breaks, np.where(chosen, factor, 1.0)
    return replace(
        problem,
        offers=replace(offers, unit_cost=offers.unit_cost * factors[:, None]),
        price_breaks=replace(breaks, unit_cost=breaks.unit_cost * factors[breaks.offer]),
    )


def with_policy(problem: Problem, name: str, offers: Mask, *past: Past, **terms: Any) -> Problem:
    """With one more, on the lots of these offers."""
    policies = problem.policies
    while any(policy.name == name for policy in policies.rows):
        name += "'"
    rows_of, column = problem.ledger.activities.rows_of, f"({name})"
    marks = {rows_of(offer)[0][1]: "yes" for offer in np.flatnonzero(offers).tolist()}
    policy = Policy(name, ("lots",), (Condition(column, ("yes",)),), **terms)
    policies = replace(
        policies,
        rows=(*policies.rows, policy),
        cells={**policies.cells, column: {"offers": marks}},
        past=(*policies.past, *(replace(one, policy=name) for one in past)),
    )
    return replace(problem, policies=policies)


def _names(problem: Problem, offer: int) -> tuple[str, ...]:
    return *problem.offer_names(offer), problem.offer_route(offer)
