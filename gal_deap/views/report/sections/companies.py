"""Who is chosen, what is paid to each, and what flows between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gal_deap.model.presenting.spending import stock_shares
from gal_deap.model.problem import Floats, Mask
from gal_deap.views.pictures.flows import trades_of
from gal_deap.views.report.table import Table, gauge, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import money, quantity, worth

_MOST_NAMED = 3


@dataclass(frozen=True)
class Companies:
    used: int
    listing: Table
    trades: Table
    partners: Table


def companies_of(subject: Subject) -> Companies:
    used, spend = subject.plan.used_companies(), _spend(subject)
    listing, partners = _listing(subject, used, spend), _partners(subject, spend)
    return Companies(int(used.sum()), listing, _trades(subject), partners)


def _spend(subject: Subject) -> Floats:
    """For each used offer: its production, set-up, holding and selection cost."""
    plan, offers = subject.plan, subject.problem.offers
    running = offers.setup_cost * (plan.production > 0)
    holding = subject.problem.stocks.holding_cost * np.maximum(subject.audit.stock, 0)
    running += holding[subject.problem.offer_stock] * stock_shares(plan)[:, None]
    lots = subject.values.prices * plan.production.sum(axis=1)
    return np.where(plan.used_offers(), lots + running.sum(axis=1) + offers.fixed_cost, 0.0)


def _first_of(names: Sequence[str]) -> str:
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1:,} more"


def _listing(subject: Subject, used: Mask, spend: Floats) -> Table:
    problem, offers = subject.problem, subject.problem.offers
    chosen = np.flatnonzero(subject.plan.used_offers())
    chosen = chosen[np.argsort(-spend[chosen], kind="stable")]
    # A company's routes of an item are one source.
    sources = chosen[np.sort(np.unique(problem.offer_stock[chosen], return_index=True)[1])]
    is_sole = np.bincount(offers.item[sources], minlength=len(problem.items))[offers.item] == 1
    totals = np.bincount(offers.company, spend, len(used)) + problem.company_rules.fixed_cost
    rows = (
        (
            problem.companies[company],
            _role(offers.bought[chosen[offers.company[chosen] == company]]),
            _first_of([problem.items[item] for item in offers.item[own]]) or "–",
            f"{is_sole[own].sum():,} of {len(own):,}" if len(own) else "–",
            gauge(worth(totals[company]), totals[company], totals[used].max()),
        )
        for company in np.argsort(-totals, kind="stable").tolist()
        if used[company]
        for own in [sources[offers.company[sources] == company]]
    )
    names, numbers = ["Company", "Role", "Items"], ["Only source for", "Spend"]
    return table("Companies", names, numbers, rows, "No company is used.")


def _role(bought: Mask) -> str:
    if not len(bought):
        return "stores"
    return "sells" if bought.all() else "makes and sells" if bought.any() else "makes"


def _trades(subject: Subject) -> Table:
    problem, trades = subject.problem, trades_of(subject)
    rows = (
        (
            problem.places[trade.start],
            problem.places[trade.end],
            _first_of([problem.items[item] for item in trade.items]),
            gauge(worth(trade.value), trade.value, trades[0].value),
        )
        for trade in trades
    )
    measure = subject.values.measure.capitalize()
    return table("Flows", ["From", "To", "Items"], [measure], rows, "Nothing is shipped.")


def _partners(subject: Subject, spend: Floats) -> Table:
    problem, offers, lots = subject.problem, subject.problem.offers, subject.plan.production
    totals, used = lots.sum(axis=1), subject.plan.used_offers()
    of_item, buys = np.bincount(offers.item, totals)[offers.item], offers.bought[used].any()
    rows = (
        (
            *problem.offer_names(offer),
            *subject.route(offer),
            *(["bought" if offers.bought[offer] else "made"] if buys else []),
            quantity(totals[offer]),
            f"{totals[offer] / (of_item[offer] or 1):.0%}",
            str(np.count_nonzero(lots[offer])),
            money(spend[offer]),
        )
        for offer in np.argsort(-spend, kind="stable").tolist()
        if used[offer]
    )
    names = ["Company", "Item", *subject.route(), *(["Made or bought"] if buys else [])]
    numbers = ["Quantity", "Share of item", "Lots", "Spend"]
    return table("Offers chosen", names, numbers, rows, "No offer is used.")
