"""Turn clean, checked rows into a Problem: order, defaults, the calendar and implicit lanes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from math import inf
from typing import Any

import numpy as np

from gal_deap.model.problem import (
    Bom,
    CompanyRules,
    Demand,
    Floats,
    Ints,
    ItemRules,
    Lanes,
    Offers,
    Problem,
)

Row = Mapping[str, Any]
Index = Mapping[str, int]

DEFAULT_CUSTOMER = "market"
_BY_PERIOD = {"capacity": inf, "unit_cost": 0.0, "setup_cost": 0.0, "holding_cost": 0.0}
_CONSTANT = {
    "fixed_cost": 0.0,
    "min_lot": 0.0,
    "initial_stock": 0.0,
    "unit_time": 1.0,
    "setup_time": 0.0,
}


def assemble(
    tables: Mapping[str, Sequence[Row]], source: str | None = None, **settings: Any
) -> Problem:
    """Build a Problem from rows that need no checking. A blank is `None` or a missing key.

    `settings` are Problem's: `periods`, `link_charge`, `closing_stock`, `start` and `bucket`.
    """
    periods = settings.pop("periods", None) or max(row["period"] for row in tables["demand"])
    bom_rows = tables.get("bom", ())
    items = _index(_parents_first({row["item"] for row in tables["offers"]}, bom_rows))
    companies = _index(_in_order(row["company"] for row in tables["offers"]))
    customers = _index(_in_order(_customer(row) for row in tables["demand"]))
    offers = _offers(tables["offers"], tables.get("calendar", ()), items, companies, periods)
    bom = _bom(bom_rows, items)
    demand = _demand(tables["demand"], items, customers, periods)
    listed = _listed_lanes(tables.get("lanes", ()), items, _index([*companies, *customers]))
    item_rows = _aligned(tables.get("items", ()), "item", items)
    company_rows = _aligned(tables.get("companies", ()), "company", companies)
    return Problem(
        items=tuple(items),
        companies=tuple(companies),
        customers=tuple(customers),
        periods=int(periods),
        offers=offers,
        lanes=_lanes(listed, offers, bom, demand, len(companies)),
        bom=bom,
        demand=demand,
        item_rules=ItemRules(
            _floats(item_rows, "backlog_cost", 0.0),
            np.array([row.get("backlog_cost") is None for row in item_rows], dtype=bool),
            _floats(item_rows, "max_sources", inf),
        ),
        company_rules=CompanyRules(
            _floats(company_rows, "max_items", inf), _floats(company_rows, "hours", inf)
        ),
        source=source,
        **settings,
    )


def _in_order(names: Iterable[str]) -> list[str]:
    """Distinct names, sorted so that M2 comes before M10."""
    return sorted(
        set(names), key=lambda name: (re.sub("[0-9]+", lambda m: m[0].zfill(20), name), name)
    )


def _index(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def _customer(row: Row) -> str:
    return row.get("customer") or DEFAULT_CUSTOMER


def _floats(rows: Sequence[Row], column: str, blank: float) -> Floats:
    values = (row.get(column) for row in rows)
    return np.array([blank if value is None else value for value in values], dtype=np.float64)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _aligned(rows: Sequence[Row], key: str, names: Index) -> list[Row]:
    by_name = {row[key]: row for row in rows}
    return [by_name.get(name, {}) for name in names]


def _parents_first(items: set[str], bom: Sequence[Row]) -> list[str]:
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(items, ()))
    for row in bom:
        sorter.add(row["component"], row["parent"])
    sorter.prepare()
    ordered: list[str] = []
    while level := sorter.get_ready():
        ordered += _in_order(level)
        sorter.done(*level)
    return ordered


def _offers(
    rows: Sequence[Row], calendar: Sequence[Row], items: Index, companies: Index, periods: int
) -> Offers:
    rows = sorted(rows, key=lambda row: (items[row["item"]], companies[row["company"]]))
    by_period = {
        column: np.repeat(_floats(rows, column, blank)[:, None], periods, axis=1)
        for column, blank in _BY_PERIOD.items()
    }
    position = {(row["company"], row["item"]): offer for offer, row in enumerate(rows)}
    for row in calendar:
        for column, values in by_period.items():
            if row.get(column) is not None:
                values[position[row["company"], row["item"]], row["period"] - 1] = row[column]
    return Offers(
        company=_ints(companies[row["company"]] for row in rows),
        item=_ints(items[row["item"]] for row in rows),
        **by_period,
        **{column: _floats(rows, column, blank) for column, blank in _CONSTANT.items()},
    )


def _bom(rows: Sequence[Row], items: Index) -> Bom:
    ratios: dict[tuple[int, int], float] = defaultdict(float)
    for row in rows:
        ratios[items[row["parent"]], items[row["component"]]] += row["quantity"]
    pairs = sorted(pair for pair, ratio in ratios.items() if ratio > 0)
    return Bom(
        _ints(parent for parent, _ in pairs),
        _ints(component for _, component in pairs),
        np.array([ratios[pair] for pair in pairs], dtype=np.float64),
    )


def _demand(rows: Sequence[Row], items: Index, customers: Index, periods: int) -> Demand:
    keys = [(items[row["item"]], customers[_customer(row)]) for row in rows]
    position = {pair: index for index, pair in enumerate(sorted(set(keys)))}
    quantity = np.zeros((len(position), periods))
    for key, row in zip(keys, rows, strict=True):
        quantity[position[key], row["period"] - 1] += row["quantity"]
    return Demand(
        _ints(item for item, _ in position), _ints(customer for _, customer in position), quantity
    )


def _listed_lanes(
    rows: Sequence[Row], items: Index, places: Index
) -> dict[tuple[int, int, int], Row]:
    return {
        (items[row["item"]], places[row["destination"]], places[row["origin"]]): row for row in rows
    }


def _lanes(
    listed: Mapping[tuple[int, int, int], Row],
    offers: Offers,
    bom: Bom,
    demand: Demand,
    first_customer: int,
) -> Lanes:
    """The listed lanes and the implicit ones, keyed and sorted by item, destination and origin."""
    pairs = zip(offers.item.tolist(), offers.company.tolist(), strict=True)
    offer_of = {pair: offer for offer, pair in enumerate(pairs)}
    makers: dict[int, set[int]] = defaultdict(set)
    for item, company in offer_of:
        makers[item].add(company)
    keys = set(listed)
    for parent, component in zip(bom.parent.tolist(), bom.component.tolist(), strict=True):
        keys.update((component, both, both) for both in makers[parent] & makers[component])
    served = {(item, destination) for item, destination, _ in listed}
    for item, place in zip(
        demand.item.tolist(), (demand.customer + first_customer).tolist(), strict=True
    ):
        if (item, place) not in served:
            keys.update((item, place, maker) for maker in makers[item])
    ordered = sorted(keys)
    rows = [listed.get(key, {}) for key in ordered]
    return Lanes(
        offer=_ints(offer_of[item, origin] for item, _, origin in ordered),
        destination=_ints(destination for _, destination, _ in ordered),
        unit_cost=_floats(rows, "unit_cost", 0.0),
        fixed_cost=_floats(rows, "fixed_cost", 0.0),
        lead_time=_floats(rows, "lead_time", 0.0).astype(np.int64),
        implicit=np.array([key not in listed for key in ordered], dtype=bool),
    )
