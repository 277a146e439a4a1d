"""Tables that mean the same to a plan, merged: stocks, pools of hours, and recipes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gal_deap.model.columns import (
    Bom,
    CompanyRules,
    Ints,
    Offers,
    Pools,
    Receipts,
    Recipes,
    Resources,
    Shifts,
    Stocks,
    Stores,
)
from gal_deap.model.ratios import as_fractions

Sited = Offers | Stores | Stocks | Receipts

_PLACE_BITS = 32


def positions(keys: Ints, among: Ints) -> Ints:
    """Where each key stands among distinct ones in any order, or -1."""
    order = np.append(np.argsort(among), -1)
    found = order[np.searchsorted(among, keys, sorter=order[:-1])]
    return np.where(np.append(among, -1)[found] == keys, found, -1)


def site_key(item: Ints, place: Ints) -> Ints:
    """One number for an item at a place. They sort by item, and then by place."""
    return item << _PLACE_BITS | place


def site_keys(table: Sited) -> Ints:
    return site_key(table.item, table.company)


def stocks_of(offers: Offers, stores: Stores, receipts: Receipts) -> Stocks:
    stock = positions(site_keys(stores), site_keys(offers))
    alone = stores.take(stock < 0)
    stock[stock < 0] = len(offers) + np.arange(len(alone))

    def column(of_offers: NDArray[Any], of_stores: NDArray[Any] | bool) -> NDArray[Any]:
        values = np.zeros((len(offers) + len(alone), *of_offers.shape[1:]), of_offers.dtype)
        values[: len(offers)] = of_offers
        values[stock] = of_stores
        return values

    nothing = np.zeros(len(offers))
    initial_stock = column(nothing, stores.initial_stock)
    initial_stock[: len(offers)] += offers.initial_stock
    holding_cost = column(offers.holding_cost, stores.holding_cost)
    received = np.zeros(holding_cost.shape)
    keys = column(site_keys(offers), site_keys(stores))
    received[positions(site_keys(receipts), keys)] = receipts.quantity
    return Stocks(
        company=column(offers.company, stores.company),
        item=column(offers.item, stores.item),
        is_store=column(nothing > 0, True),
        holding_cost=holding_cost,
        initial_stock=initial_stock,
        receipts=received,
        safety_stock=column(nothing, stores.safety_stock),
        safety_cost=column(nothing + np.inf, stores.safety_cost),
        max_stock=column(np.where(offers.bought, 0.0, np.inf), stores.max_stock),
    )


def pools_of(companies: CompanyRules, resources: Resources, shifts: Shifts, periods: int) -> Pools:
    def column(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(companies, name), getattr(resources, name)])

    hours, overtime = (
        np.repeat(column(name)[:, None], periods, axis=1) for name in ("hours", "overtime_hours")
    )
    hours[shifts.pool, shifts.period] = shifts.hours
    closed = shifts.take(shifts.hours == 0)
    overtime[closed.pool, closed.period] = 0.0
    company = np.concatenate([np.arange(len(companies)), resources.company])
    return Pools(company, hours, overtime, column("overtime_cost"))


def all_recipes(bom: Bom, recipes: Recipes, items: int) -> Bom:
    keys = [table.parent * items + table.component for table in (bom, recipes)]
    pairs, pair = np.unique(np.concatenate(keys), return_inverse=True)
    quantity = np.zeros(len(pairs))
    np.maximum.at(quantity, pair, as_fractions(np.concatenate([bom.quantity, recipes.quantity])))
    return Bom(pairs // items, pairs % items, quantity)
