"""The tables that only some plans have: the totals of their policies, the award and open orders."""

from typing import Any

import numpy as np

from gal_deap.model.presenting.award import Award
from gal_deap.model.presenting.standing import Savings, Standing, rounded
from gal_deap.model.presenting.surplus import never_used
from gal_deap.model.presenting.tidying import shown
from gal_deap.model.problem import Floats
from gal_deap.tables.schema import AWARD, AWARD_BY_BIDDER, OPEN_ORDERS, POLICY_TOTALS
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures, grid_of
from gal_deap.tables.writing.grid_cells import given_only, name_cells


def finding_grids(figures: Figures, savings: Savings) -> dict[str, Grid]:
    grids = {}
    if figures.award:
        grids[AWARD.name] = _award(figures, figures.award)
        grids[AWARD_BY_BIDDER.name] = _bidders(figures.award)
    if figures.standing:
        grids[POLICY_TOTALS.name] = _policies(figures.standing, savings)
    if figures.open_orders:
        grids[OPEN_ORDERS.name] = _open_orders(figures)
    return grids


def _open_orders(figures: Figures) -> Grid:
    needs, orders = figures.open_orders, [need.order for need in figures.open_orders]
    spare, needed = np.array([n.spare for n in needs]), np.array([n.period or 0 for n in needs])
    columns = {
        "advice": [need.advice for need in needs],
        "order": _texts(order.number for order in orders),
        "supplier": _texts(order.supplier for order in orders),
        **{c: [getattr(order, c) for order in orders] for c in ("company", "item", "quantity")},
        "spare": _numbers(np.where(spare > 0, spare, np.nan)),
        **figures.when(np.array([order.period for order in orders]) - 1, "due_"),
    }
    for name, cells in figures.when(needed - 1, "needed_").items():
        columns[name] = given_only(needed > 0, cells)
    return grid_of(OPEN_ORDERS, columns)


def _numbers(values: Floats) -> list[Any]:
    """Without rounding dust, and blank for what is no number."""
    known = np.where(np.isfinite(values), values, 0.0)
    return given_only(np.isfinite(values), shown(known, np.abs(known)))


def _money(values: Floats) -> list[Any]:
    """To six decimals, which nine digits would not keep of a large sum."""
    return given_only(np.isfinite(values), values.round(6) + 0.0)


def _texts(texts: Any) -> list[Any]:
    return [str(text) if text else None for text in texts]


def _award(figures: Figures, award: Award) -> Grid:
    won, rival, units = award.winners, award.runners_up, award.quantity
    columns = {
        "item": name_cells(figures.problem.items, award.item),
        "winner": award.companies(won),
        "quantity": figures.units(award.item, units),
        "share": _numbers(award.share),
        "price": _numbers(won.goods / units),
        "landed_price": _numbers(won.landed / units),
        "landed_cost": _money(won.landed),
        "runner_up": _texts(award.companies(rival)),
        "runner_up_price": _numbers(rival.goods / units),
        "runner_up_landed_price": _numbers(rival.landed / units),
        "runner_up_landed_cost": _money(rival.landed),
        "runner_up_extra": _money(rival.landed - won.landed),
        "runner_up_note": _texts(award.notes()),
        **figures.labels(award.item),
    }
    if (surplus := never_used(figures.plan, figures.audit)[award.item]).any():
        is_first = np.diff(award.item, prepend=-1) != 0
        units = figures.units(award.item, surplus)
        columns["never_used"] = given_only(is_first & (surplus > 0), units)
    return grid_of(AWARD, columns)


def _bidders(award: Award) -> Grid:
    bidders = award.bidders()
    columns = {
        "company": name_cells(award.problem.companies, bidders.company),
        "items_bid": bidders.bids,
        "items_won": bidders.wins,
        "spend": _money(bidders.spend),
        "share": _numbers(bidders.share),
        "rebate": _money(bidders.rebate),
        "freight": _money(bidders.freight),
        "one_time_costs": _money(bidders.one_time),
        "net_cost": _money(bidders.net),
    }
    if bidders.charges.any():
        columns["policy_prices"] = _money(bidders.charges)
    return grid_of(AWARD_BY_BIDDER, columns)


def _policies(standing: Standing, savings: Savings) -> Grid:
    """A column that no policy has a use for is left out."""
    rows, accounts, totals = standing.listed, standing.accounts, standing.totals
    policies, (reached, ahead) = standing.ledger.policies, standing.thresholds

    def where(applies: Any, values: Floats) -> Floats:
        return np.where(applies, values, np.nan)[rows]

    saving = np.full(len(totals), np.nan)
    saving[list(savings)] = list(map(rounded, savings.values()))
    has_price = (totals.unit_cost + totals.step_cost > 0) | (totals.penalty < np.inf)
    columns = {
        "policy": standing.policy_names(rows),
        "each": _texts(standing.keys(rows)),
        "total": _numbers(accounts.amount[rows]),
        "min": _numbers(where(totals.least > 0, totals.least)),
        "max": _numbers(totals.most[rows]),
        "status": _texts(standing.status[rows]),
        "eased_to": _numbers(where(standing.is_tight, standing.eased_to)),
        "saves_about": _numbers(where(standing.is_tight, saving)),
        "cost": _money(where(has_price, accounts.cost)),
    }
    if any(policy.per for policy in policies):
        columns["ratio"] = _numbers(where(standing.has_ratio, standing.value))
        columns["per"] = [policies[at].per for at in totals.policy[rows].tolist()]
    if totals.has_steps.any():
        columns["steps"] = _numbers(where(totals.has_steps, accounts.steps))
    if len(standing.ledger.tiers):
        columns["rebate"] = _money(where(standing.ledger.best_rebate > 0, accounts.rebate))
        columns["threshold_reached"] = _numbers(reached[rows])
        columns["next_threshold"] = _numbers(ahead[rows])
    return grid_of(POLICY_TOTALS, columns)
