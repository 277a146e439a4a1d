"""Each format's numbers, restated as tables with the same optimum.

A reader takes all its numbers at once but makes its rows lazily, so that trying it costs little.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, chain, product
from typing import Any

import numpy as np

from gal_deap.model.problem import Floats
from gal_deap.study.importing.numbers import Numbers

Row = dict[str, Any]
Tables = dict[str, Iterable[Row]]

_ITEMS_IN_A_BLOCK = 15
_DIGITS = 12
"""Of a quotient or a sum, so that 0.1 + 0.2 is written as 0.3."""


def orlib_cap(numbers: Numbers) -> Tables:
    sites, customers = numbers.sizes("sites", "customers")
    terms = numbers.table(sites, 2, "the sites' capacities and fixed costs", has_capacity=True)
    start = numbers.position
    table = numbers.table(customers, 1 + sites, "the customers' demands and costs")
    demand, costs = table[:, 0], table[:, 1:].T
    for customer in np.flatnonzero((demand == 0) & costs.any(axis=0))[:1]:
        message = f"customer {customer + 1} has no demand, so serving it can have no cost"
        raise numbers.fault(start + customer * (1 + sites), message)
    lanes = _lanes("W", "goods", "K", unit_cost=costs / np.where(demand, demand, 1))
    return {
        "offers": _offers("W", "goods", capacity=terms[:, 0], setup_cost=terms[:, 1]),
        "lanes": (lane | {"unit_cost": _rounded(lane["unit_cost"])} for lane in lanes),
        "demand": _orders("goods", demand),
    }


def avella(numbers: Numbers) -> Tables:
    sites, customers = numbers.sizes("sites", "customers")
    demand = numbers.row(customers, "the demands")
    capacity = numbers.row(sites, "the capacities")
    fixed_cost = numbers.row(sites, "the fixed costs")
    # The published files break these lines anywhere.
    unit_cost = numbers.row(sites * customers, "the unit costs").reshape(sites, customers)
    return {
        "offers": _offers("W", "goods", capacity=capacity, fixed_cost=fixed_cost),
        "lanes": _lanes("W", "goods", "K", unit_cost=unit_cost),
        "demand": _orders("goods", demand),
    }


def sscflp(numbers: Numbers) -> Tables:
    """A customer is one unit of a part with one supplier, and its demand the hours that takes."""
    sites, customers = numbers.sizes("sites", "customers")
    terms = numbers.table(sites, 2, "the sites' capacities and fixed costs")
    demand = numbers.row(customers, "the demands")
    costs = numbers.table(sites, customers, "the costs of serving")
    parts = _names("I", customers)
    return {
        "companies": _rows(company=_names("S", sites), hours=terms[:, 0], fixed_cost=terms[:, 1]),
        "offers": (
            {"company": site, "make_or_buy": "buy"} | offer
            for site, own in zip(_names("S", sites), costs, strict=True)
            for offer in _rows(item=parts, unit_cost=own, unit_time=demand)
        ),
        "items": ({"item": part, "max_sources": 1} for part in parts),
        "demand": ({"item": part, "period": 1, "quantity": 1} for part in parts),
    }


def fctp(numbers: Numbers) -> Tables:
    sources, customers = numbers.sizes("sources", "customers")
    supply = numbers.row(sources, "the supplies")
    demand = numbers.row(customers, "the demands")
    unit_cost = numbers.table(sources, customers, "the unit costs")
    fixed_cost = numbers.table(sources, customers, "the fixed costs")
    return {
        "offers": _offers("W", "goods", capacity=supply),
        "lanes": _lanes("W", "goods", "K", unit_cost=unit_cost, fixed_cost=fixed_cost),
        "demand": _orders("goods", demand),
    }


def two_stage(numbers: Numbers) -> Tables:
    """A depot turns the plants' bulk into goods, one to one."""
    plants, depots, customers = numbers.sizes("plants", "depots", "customers")
    demand = numbers.row(customers, "the demands")
    offers, lanes = [], []
    for site, count, item, letters, reached in (
        ("plant", plants, "bulk1", "PD", depots),
        ("depot", depots, "goods1", "DK", customers),
    ):
        terms = numbers.table(count, 2, f"the {site}s' capacities and fixed costs")
        unit_cost = numbers.table(count, reached, f"the unit costs from the {site}s")
        offers.append(_offers(letters[0], item, capacity=terms[:, 0], fixed_cost=terms[:, 1]))
        lanes.append(_lanes(letters[0], item, letters[1], unit_cost=unit_cost))
    return {
        "offers": chain(*offers),
        "lanes": chain(*lanes),
        "bom": [{"parent": "goods1", "component": "bulk1", "quantity": 1}],
        "demand": _orders("goods1", demand),
    }


def trigeiro(numbers: Numbers) -> Tables:
    items, periods = numbers.sizes("items", "periods")
    numbers.row(1, "the 1 before the hours")
    hours = numbers.row(1, "the hours")
    terms = numbers.table(items, 4, "the items' times and costs")
    blocks = [min(_ITEMS_IN_A_BLOCK, items - first) for first in range(0, items, _ITEMS_IN_A_BLOCK)]
    if numbers.left >= periods * items and _has_a_line_a_row(numbers, periods, [items]):
        blocks = [items]
    demand = np.hstack([numbers.table(periods, width, "the demands") for width in blocks])
    columns = dict(
        zip(("unit_time", "holding_cost", "setup_time", "setup_cost"), terms.T, strict=True)
    )
    return {
        "companies": _rows(company=["Plant"], hours=hours),
        "offers": _rows(company=["Plant"] * items, item=_names("I", items), **columns),
        "demand": (
            {"item": f"I{item + 1}", "period": period + 1, "quantity": float(quantity)}
            for (period, item), quantity in np.ndenumerate(demand)
        ),
    }


def multiplant(numbers: Numbers) -> Tables:
    """Each item is there twice, as made and as sold, so that it can be kept at another plant."""
    items, periods = numbers.sizes("items", "periods")
    (plants,) = numbers.sizes("plants")
    hours = numbers.row(plants, "the plants' hours")
    terms = numbers.table(plants * items, 4, "the items' times and costs")
    holding = numbers.row(plants * items, "the holding costs")
    demand = np.dstack(
        [
            numbers.table(periods, plants * width, "the demands").reshape(periods, plants, width)
            for width in _blocks_of_items(numbers, items, periods, plants)
        ]
    )
    pairs = plants * (plants - 1) // 2
    transfer = numbers.row(pairs, "the costs of moving") if pairs else np.empty(0)
    sites, made, sold = _names("P", plants), _names("made", items), _names("I", items)
    company = [site for site in sites for _ in made]
    columns = dict(
        zip(("unit_time", "setup_time", "setup_cost", "unit_cost"), terms.T, strict=True)
    )
    return {
        "companies": _rows(company=sites, hours=hours),
        "offers": chain(
            _rows(company=company, item=made * plants, holding_cost=holding, **columns),
            _rows(company=company, item=sold * plants, holding_cost=holding, unit_time=0 * holding),
        ),
        "bom": _rows(parent=sold, component=made, quantity=[1] * items),
        "lanes": _transfers(transfer, holding.reshape(plants, items)),
        "demand": (
            {"item": sold[item], "customer": f"K{plant + 1}", "period": period + 1}
            | {"quantity": float(quantity)}
            for (period, plant, item), quantity in np.ndenumerate(demand)
        ),
    }


def _blocks_of_items(numbers: Numbers, items: int, periods: int, plants: int) -> list[int]:
    """Demand comes for all items at once, or for the first 15 and then the rest.

    Only the line breaks tell which.
    """
    if (
        items <= _ITEMS_IN_A_BLOCK
        or periods * plants == 1
        or numbers.left < periods * plants * items
    ):
        return [items]
    for blocks in [items], [_ITEMS_IN_A_BLOCK, items - _ITEMS_IN_A_BLOCK]:
        if _has_a_line_a_row(numbers, periods, [plants * width for width in blocks]):
            return blocks
    raise numbers.fault(
        numbers.position,
        f"the order of the demands is unclear: each period needs a line of {plants * items:,} "
        f"numbers, or one of {plants * _ITEMS_IN_A_BLOCK:,} and further down one with the rest",
    )


def _has_a_line_a_row(numbers: Numbers, rows: int, widths: list[int]) -> bool:
    """Whether tables of these widths come next, with each of their rows on one line."""
    *starts, size = accumulate((width for width in widths for _ in range(rows)), initial=0)
    return numbers.line_starts(size) == set(starts)


def _transfers(costs: Floats, holding: Floats) -> Iterator[Row]:
    """Goods may pass through any plants, but it pays to stop only at one that keeps them for less.

    So a unit needs two moves at most, each by the cheapest route: to that plant, and to its demand.
    """
    plants, items = holding.shape
    route = np.zeros((plants, plants))
    route[np.triu_indices(plants, 1)] = costs
    route = route + route.T
    for via in range(plants):
        route = np.minimum(route, route[:, [via]] + route[[via]])
    for item, origin, end in product(range(items), range(plants), range(plants)):
        lane = {"origin": f"P{origin + 1}", "unit_cost": _rounded(route[origin, end])}
        if holding[end, item] < holding[origin, item]:
            yield lane | {"item": f"made{item + 1}", "destination": f"P{end + 1}"}
        yield lane | {"item": f"I{item + 1}", "destination": f"K{end + 1}"}


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _rows(**columns: Any) -> Iterator[Row]:
    lists = (own.tolist() if isinstance(own, np.ndarray) else own for own in columns.values())
    for values in zip(*lists, strict=True):
        yield dict(zip(columns, values, strict=True))


def _offers(prefix: str, item: str, *, capacity: Floats, **costs: Floats) -> Iterator[Row]:
    count = len(capacity)
    return _rows(company=_names(prefix, count), item=[item] * count, capacity=capacity, **costs)


def _lanes(origins: str, item: str, destinations: str, **costs: Floats) -> Iterator[Row]:
    """One from every origin to every destination. Both are given by the prefix of their names."""
    rows, columns = costs["unit_cost"].shape
    ends = _names(destinations, columns)
    for row, origin in enumerate(_names(origins, rows)):
        for lane in _rows(destination=ends, **{name: table[row] for name, table in costs.items()}):
            yield {"origin": origin, "item": item} | lane


def _orders(item: str, demand: Floats) -> Iterator[Row]:
    for order in _rows(customer=_names("K", len(demand)), quantity=demand):
        yield {"item": item, "period": 1} | order


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


FORMATS: dict[str, Callable[[Numbers], Tables]] = {
    "orlib-cap": orlib_cap,
    "avella": avella,
    "sscflp": sscflp,
    "fctp": fctp,
    "two-stage": two_stage,
    "trigeiro": trigeiro,
    "multiplant": multiplant,
}
