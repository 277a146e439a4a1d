"""Turn clean, checked rows into a Problem: order, defaults, the calendar and implicit lanes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gal_deap.model.assemble import sites
from gal_deap.model.assemble.blanks import OF_COMPANIES, OF_CUSTOMERS, OF_ITEMS
from gal_deap.model.assemble.calendar import Calendar
from gal_deap.model.assemble.lanes import lanes_of, sites_of, with_feeds_and_waste
from gal_deap.model.assemble.rows import (
    DEFAULT_CUSTOMER,
    Numbering,
    Row,
    Tables,
    aligned,
    customer_of,
    float_columns,
    floats,
    ints,
    marks,
    summed_by_period,
)
from gal_deap.model.columns import (
    Batches,
    Bom,
    CompanyRules,
    CustomerRules,
    Demand,
    ItemRules,
    Order,
    Receipts,
    Recipes,
    Resources,
    Stores,
)
from gal_deap.model.merging import stocks_of
from gal_deap.model.network import inputs_of
from gal_deap.model.problem import Problem

__all__ = ["DEFAULT_CUSTOMER", "assemble"]


def assemble(tables: Tables, source: str | None = None, **settings: Any) -> Problem:
    """Build a Problem from rows that need no checking. A blank is `None` or a missing key.

    Periods are numbers within the horizon, but for the calendar's. Choices are in the manual's
    words, such as `buy` and `yes`. `settings` are Problem's: `periods`, `link_charge`,
    `closing_stock`, `start` and `bucket`; and `first_share`, the part of its hours and capacity
    that period 1 has.
    """
    tables = defaultdict(tuple, tables)
    periods = int(settings.pop("periods", None) or max(row["period"] for row in tables["demand"]))
    numbers = Numbering.of(tables)
    calendar = Calendar(tables["calendar"], periods, settings.pop("first_share", 1.0))
    offers, stores = sites.offers_and_stores(tables, numbers, calendar)
    bom, recipes = _bom_and_recipes(tables["bom"], numbers)
    demand = _demand(tables["demand"], numbers, periods)
    receipts, batches = _receipts(tables["receipts"], numbers, stores, periods)
    maker, component, _ = inputs_of(offers, bom, recipes)
    needs = set(sites_of(component, offers.company[maker]))
    stocks = stocks_of(offers, stores, receipts)
    lanes = lanes_of(tables["lanes"], numbers, offers, stocks, needs, demand)
    waste_place = len(numbers.companies) + len(numbers.customers)
    lanes = with_feeds_and_waste(lanes, offers, stores, stocks, waste_place)
    # A row without an item may stand for no lane, and its mode is then none of the problem's.
    modes, mode_names = np.union1d(lanes.mode, [0]), list(numbers.modes)
    problem = Problem(
        items=tuple(numbers.items),
        companies=tuple(numbers.companies),
        customers=tuple(numbers.customers),
        modes=tuple(mode_names[mode] for mode in modes),
        resource_names=tuple(name for _, name in numbers.resources),
        periods=periods,
        offers=offers,
        lanes=replace(lanes, mode=np.searchsorted(modes, lanes.mode)),
        bom=bom,
        demand=demand,
        item_rules=_item_rules(aligned(tables["items"], "item", numbers.items)),
        company_rules=_company_rules(aligned(tables["companies"], "company", numbers.companies)),
        stores=stores,
        receipts=receipts,
        price_breaks=sites.price_breaks(tables["price_breaks"], numbers, offers),
        recipes=recipes,
        resources=_resources(sorted(tables["resources"], key=numbers.resource), numbers),
        shifts=sites.shifts(tables, numbers, calendar),
        descriptions=_labels(tables, "description", numbers),
        units=_labels(tables, "unit", numbers),
        routes=tuple(numbers.routes),
        batches=batches,
        orders=_orders(tables["receipts"]),
        customer_rules=_customer_rules(tables["customers"], numbers),
        source=source,
        **settings,
    )
    capacity = np.where(problem.pool_is_open[problem.offer_pool], offers.capacity, 0.0)
    return replace(problem, offers=replace(offers, capacity=capacity))


def _bom_and_recipes(rows: Sequence[Row], numbers: Numbering) -> tuple[Bom, Recipes]:
    items = numbers.items
    ratios: dict[tuple[int, int, int, int], float] = defaultdict(float)
    for row in rows:
        company = numbers.companies[row["company"]] if row.get("company") else -1
        key = items[row["parent"]], company, numbers.route(row), items[row["component"]]
        ratios[key] += row["quantity"]
    keys = sorted(key for key, ratio in ratios.items() if ratio > 0)
    parent, maker, route, component = (ints(key[at] for key in keys) for at in range(4))
    quantity = np.array([ratios[key] for key in keys], dtype=np.float64)
    every = Recipes(parent, maker, component, quantity, route)
    general = every.take(every.company < 0)
    return Bom(general.parent, general.component, general.quantity), every.take(every.company >= 0)


def _demand(rows: Sequence[Row], numbers: Numbering, periods: int) -> Demand:
    keys = [(numbers.items[row["item"]], numbers.customers[customer_of(row)]) for row in rows]
    return Demand(*summed_by_period(keys, rows, periods))


def _receipts(
    rows: Sequence[Row], numbers: Numbering, stores: Stores, periods: int
) -> tuple[Receipts, Batches]:
    """Less the batches that are already too old."""
    max_age = dict(zip(sites_of(stores.item, stores.company), stores.max_age, strict=True))
    fresh, old = [], defaultdict[tuple[int, int, int], float](float)
    for row in filter(lambda row: row["quantity"], rows):
        age, limit = row.get("age"), max_age.get(numbers.site(row), np.inf)
        if not age or limit == np.inf:
            fresh.append(row)
        elif age <= limit:
            old[*numbers.site(row), age] += row["quantity"]
    # Added last, and in one order, so that the rows can be written back to the last digit.
    aged = defaultdict[tuple[int, int], float](float)
    for key in sorted(old):
        aged[key[:2]] += old[key]
    sited = [*map(numbers.site, fresh), *aged]
    fresh += [{"period": 1, "quantity": total} for total in aged.values()]
    item, company, quantity = summed_by_period(sited, fresh, periods)
    keys = sorted(old)
    items, companies, ages = (ints(key[at] for key in keys) for at in range(3))
    amounts = np.array([old[key] for key in keys], dtype=np.float64)
    return Receipts(company, item, quantity), Batches(companies, items, ages, amounts)


def _orders(rows: Sequence[Row]) -> tuple[Order, ...]:
    blanks = {"age": 0, "order": "", "supplier": ""}
    orders = tuple(
        Order(
            *map(row.__getitem__, Order._fields[:4]), *(row.get(c) or v for c, v in blanks.items())
        )
        for row in rows
        if row["quantity"]
    )
    return orders if any(order.number or order.supplier for order in orders) else ()


def _customer_rules(rows: Sequence[Row], numbers: Numbering) -> CustomerRules:
    stated = {
        (numbers.items.get(row.get("item") or "", -1), numbers.customers[row["customer"]]): row
        for row in rows
        if row["customer"] in numbers.customers
        and any(row.get(name) is not None for name in OF_CUSTOMERS)
    }
    keys = sorted(stated)
    columns = float_columns([stated[key] for key in keys], OF_CUSTOMERS)
    return CustomerRules(ints(key[0] for key in keys), ints(key[1] for key in keys), **columns)


def _labels(tables: Tables, column: str, numbers: Numbering) -> tuple[str, ...]:
    """The first that `items`, `stores` or `offers` gives."""
    rows = [row for name in ("items", "stores", "offers") for row in tables[name]]
    texts = {row["item"]: row[column] for row in reversed(rows) if row.get(column)}
    return tuple(texts.get(item, "") for item in numbers.items) if texts else ()


def _item_rules(rows: Sequence[Row]) -> ItemRules:
    return ItemRules(
        backlog_cost=floats(rows, "backlog_cost", 0.0),
        on_time_only=marks(rows, "backlog_cost", None),
        whole=marks(rows, "whole", "yes"),
        **float_columns(rows, OF_ITEMS),
    )


def _company_rules(rows: Sequence[Row]) -> CompanyRules:
    columns: dict[str, Any] = float_columns(rows, OF_COMPANIES)
    return CompanyRules(**columns, **sites.hours_columns(rows))


def _resources(rows: Sequence[Row], numbers: Numbering) -> Resources:
    company = ints(numbers.companies[row["company"]] for row in rows)
    return Resources(company, **sites.hours_columns(rows))
