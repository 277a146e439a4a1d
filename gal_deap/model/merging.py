"""Tables that mean the same to a plan, merged: stocks, pools of hours, recipes and terms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gal_deap.model.columns import (
    Batches,
    Bom,
    CompanyRules,
    CustomerRules,
    Demand,
    Floats,
    Ints,
    ItemRules,
    Offers,
    Pools,
    Receipts,
    Recipes,
    Resources,
    Shifts,
    Stocks,
    Stores,
    Terms,
)
from gal_deap.model.ratios import as_fractions

Sited = Offers | Stores | Stocks | Receipts | Batches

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
    """A feeder's own stock gets a key that no site has, so that a site means where goods wait."""
    keys = site_key(table.item, table.company)
    if isinstance(table, Stocks):
        keys[table.is_feeder] = -2 - np.flatnonzero(table.is_feeder)
    return keys


def stocks_of(offers: Offers, stores: Stores, receipts: Receipts) -> Stocks:
    feeds = offers.is_feeder
    own_keys = np.where(feeds, -2 - np.arange(len(offers)), site_keys(offers))
    stock = positions(site_keys(stores), own_keys)
    alone = stores.take(stock < 0)
    stock[stock < 0] = len(offers) + np.arange(len(alone))

    def column(of_offers: NDArray[Any], of_stores: NDArray[Any] | bool) -> NDArray[Any]:
        values = np.zeros((len(offers) + len(alone), *of_offers.shape[1:]), of_offers.dtype)
        values[: len(offers)] = of_offers
        values[stock] = of_stores
        return values

    nothing = np.zeros(len(offers))
    initial_stock = column(nothing, stores.initial_stock)
    keys = column(own_keys, site_keys(stores))
    np.add.at(initial_stock, positions(site_keys(offers), keys), offers.initial_stock)
    holding_cost = column(offers.holding_cost * ~feeds[:, None], stores.holding_cost)
    received = np.zeros(holding_cost.shape)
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
        max_stock=column(np.where(offers.bought | feeds, 0.0, np.inf), stores.max_stock),
        max_age=column(nothing + np.inf, stores.max_age),
        is_feeder=column(feeds, False),
        is_private=column(nothing > 0, stores.is_private),
    )


def expired_of(stocks: Stocks, batches: Batches) -> Floats:
    periods = stocks.receipts.shape[1]
    due, entering = np.zeros((len(stocks), periods + 1)), stocks.receipts.copy()

    def fall_due(stock: Ints, period: Floats, quantity: Floats) -> None:
        np.add.at(due, (stock, period.clip(0, periods).astype(np.int64)), quantity)

    old = positions(site_keys(batches), site_keys(stocks))
    fall_due(old, stocks.max_age[old] - batches.age, batches.quantity)
    np.subtract.at(entering[:, 0], old, batches.quantity)
    entering[:, 0] = entering[:, 0].clip(0) + stocks.initial_stock
    stock, period = np.nonzero(entering)
    fall_due(stock, period + stocks.max_age[stock], entering[stock, period])
    return due[:, :-1].cumsum(axis=1)


def stated_for(demand: Demand, rules: CustomerRules) -> CustomerRules:
    """One row for each of the demand's. Column by column, a row with an item wins."""
    keys = site_key(rules.item + 1, rules.customer)
    for_all = positions(demand.customer, keys)
    for_one = positions(site_key(demand.item + 1, demand.customer), keys)
    padded = (np.append(column, np.nan) for column in rules.arrays()[2:])
    return CustomerRules(
        demand.item, demand.customer, *(_or(c[for_one], c[for_all]) for c in padded)
    )


def terms_of(demand: Demand, items: ItemRules, rules: CustomerRules) -> Terms:
    own, usual = stated_for(demand, rules), items.take(demand.item)
    price = np.nan_to_num(own.price)
    return Terms(
        price=price,
        backlog_cost=_or(own.backlog_cost, usual.backlog_cost),
        on_time_only=np.isnan(own.backlog_cost) & usual.on_time_only,
        shortage_cost=_or(own.shortage_cost, usual.shortage_cost) + price,
    )


def _or(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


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
