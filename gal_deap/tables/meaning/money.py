"""Turn every cost into that of one unit, in the plan's currency."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from math import nan
from typing import Any

from gal_deap.tables.cells.numbers import may_be_no_bid
from gal_deap.tables.cells.units import (
    CURRENCY,
    PER,
    SHARED_SIGNS,
    counted_out,
    currency_code,
    currency_in,
    measure_in,
    units_per,
)
from gal_deap.tables.doubts.looks import unread_columns
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows, Tables, read_cells
from gal_deap.tables.sheet import Cell, Styled, cell_text
from gal_deap.wording import some

_Column = tuple[str, str]
"""A table and one of its columns of costs."""
_TIER = re.compile(r"(?:>=|≥|from|ab) ?(\d.*)|(\d[\d.,]*) ?(?:\+|(?:-|–|to) ?\d[\d.,]*)", re.I)
_ON_THE_OFFERS_TERMS = ("price_breaks", "calendar")


def split_prices(tables: Tables) -> None:
    """Before cells are read: `4.20 per 100` is a price and its `price_unit`, and a tier of
    `100+` or `100-499` begins at 100.
    """
    for name, column in (("offers", "min_lot"), ("price_breaks", "quantity")):
        for index, cell in enumerate(tables[name][column] if name in tables else ()):
            if isinstance(cell, str) and (tier := _TIER.fullmatch(cell.strip())):
                tables[name].put(index, column, tier[1] or tier[2])
    for rows in (tables[name] for name in ("offers", "price_breaks") if name in tables):
        for column in ("unit", "unit_cost"):
            split = {c for c in set(rows[column]) if isinstance(c, str) and PER.search(c)}
            for index, cell in enumerate(rows[column] if split else ()):
                if cell in split and (column == "unit_cost" or PER.fullmatch(cell.strip())):
                    rows.put(index, column, PER.sub("", cell))
                    rows.put(index, "price_unit", units_per(cell))


def convert_money(tables: Tables, currencies: Rows | None, decimal: str | None) -> None:
    """A cell's own terms win over its heading's, those over its row's, and those its offer's."""
    columns = [(n, c) for n, rows in tables.items() for c in rows.stored if _is_money(c)]
    units = _with_the_offers(tables, {key: _units(tables, *key) for key in columns}, "price_unit")
    signs = _with_the_offers(tables, {key: _signs(tables, *key) for key in columns}, "currency")
    rates: dict[str | None, float] = {}
    if any(map(any, signs.values())):  # Or else the rates are none of our business.
        rates = _rates(tables, signs, _stated_rates(currencies, decimal))
    if currencies and rates:
        worths = some(sorted(f"1 {sign} as {rate:g}" for sign, rate in rates.items()))
        currencies.faults.note(f"{currencies.sheet.label}: counted {worths}")
    for key in columns:
        rows, column = tables[key[0]], key[1]
        if any(units[key]) or (rates and any(signs[key])):
            terms = zip(rows[column], signs[key], units[key], strict=True)
            rows.columns[column] = [_converted(c, rates.get(s, 1), per or 1) for c, s, per in terms]
    for rows in tables.values():
        _warn_of_measures(rows)
        _warn_of_unread_currencies(rows)
        if not rates and any(rows["currency"]) and (key := (rows.table.name, "unit_cost")) in signs:
            costs = enumerate(zip(rows["unit_cost"], signs[key], strict=True))
            blanks = [index for index, (cost, sign) in costs if cost and not sign]
            rows.warn(blanks, "currency", "is blank, and taken for that of the other rows")


def _is_money(column: str) -> bool:
    return column.endswith("_cost") or column == "price"


def _converted(cost: float | None, rate: float, units: float) -> float | None:
    """Without the dust of the division: 4.2 for 100 is 0.042."""
    return float(f"{cost * rate / units:.15g}") if cost and (rate, units) != (1, 1) else cost


def _shown(rows: Rows, column: str) -> Iterator[str]:
    """The text beside each number, typed or in its format."""
    return (
        c.unit if isinstance(c, Styled) else c if isinstance(c, str) else ""
        for c in rows.stored[column]
    )


def _units(tables: Tables, table: str, column: str) -> list[float | None]:
    rows = tables[table]
    headed, per = units_per(rows.heading(column)), cache(units_per)
    given = rows["price_unit"] if column == "unit_cost" else [None] * len(rows)
    if headed == 1 and not (rows.sheet.in_workbook or rows.across):
        return given
    return [
        next((count for count in (per(text), per(heading), headed) if count > 1), unit)
        for text, heading, unit in zip(
            _shown(rows, column), rows.headed_terms(), given, strict=True
        )
    ]


def _signs(tables: Tables, table: str, column: str) -> list[str | None]:
    rows, sign_in = tables[table], cache(currency_in)
    headed = currency_in(str(rows.heading(column)))
    usual = {}
    if table == "offers" and "companies" in tables:
        usual = dict(tables["companies"].tuples("company", "currency"))
    shown = list(_shown(rows, column))
    if not (any(usual.values()) or rows.across or {"currency", "price_unit"} & rows.stored.keys()):
        # One search of all the cells is far quicker than one of each.
        has_signs = currency_in("\n".join(shown))
        return [sign_in(text) or headed for text in shown] if has_signs else [headed] * len(rows)
    per: list[Cell] = rows.stored.get("price_unit") or [""] * len(rows)
    names = rows.tuples("currency", "company")
    named = [usual.get(company) if may_be_no_bid(name or "-") else name for name, company in names]
    return [
        _narrowed(sign_in(text) or sign_in(heading) or headed, name and currency_code(name))
        or sign_in(cell_text(unit))
        for text, heading, name, unit in zip(shown, rows.headed_terms(), named, per, strict=True)
    ]


def _narrowed(sign: str | None, code: str | None) -> str | None:
    """`$` in a row of CAD is that."""
    return code if not sign or code in SHARED_SIGNS.get(sign, ()) else sign


def _with_the_offers(
    tables: Tables, terms: dict[_Column, list[Any]], name: str
) -> dict[_Column, list[Any]]:
    """Fill the blanks of breaks and calendar rows with the terms of the offers that they change."""
    for (table, column), values in terms.items():
        if table not in _ON_THE_OFFERS_TERMS or not any(terms.get(("offers", column), ())):
            continue
        of_offers = defaultdict(set)
        sites = tables["offers"].tuples("company", "item", "route")
        for (company, item, route), value in zip(sites, terms["offers", column], strict=True):
            for site in product([company], (item, None), (route, None)):
                of_offers[site].add(None if value == 1 else value)
        rows, values = tables[table], list(values)
        for index, site in enumerate(rows.tuples("company", "item", "route")):
            if rows[column][index] and not values[index] and (found := of_offers[site]):
                values[index] = next(iter(found))
                if len(found) > 1:
                    why = f"its offers differ in {name}; name the {'route' if site[1] else 'item'}"
                    rows.fault([index], column, f"{why}, or give the row its {name}")
        terms[table, column] = values
    return terms


def _rates(
    tables: Tables, signs: dict[_Column, list[str | None]], stated: dict[str, float]
) -> dict[str | None, float]:
    """The rate of each currency in use that is not the plan's own."""
    first: dict[str, tuple[_Column, int]] = {}
    for key, found in signs.items():
        for index, cost in enumerate(tables[key[0]][key[1]] if any(found) else ()):
            if cost and (sign := found[index]):
                first.setdefault(sign, (key, index))
    codes = {sign: _meant(sign, {*first, *stated}) for sign in first}
    lacking = {code: sign for sign, code in codes.items() if code not in stated}
    # The one currency without a rate is the plan's own, unless another has the rate 1.
    if len(lacking) > (1 not in stated.values()):
        (table, column), index = first[[*lacking.values()][-1]]
        used = some(sorted(set(codes.values())))
        message = (
            f"the costs are in {used}, and no currency is converted without a rate; in a table "
            f"currencies, with the columns currency and rate, give the worth of one unit of "
            f"{some(sorted(lacking))}, which is 1 for the plan's own"
        )
        is_slip = not stated and len(_typed(tables, signs)) < 2
        (tables[table].warn if is_slip else tables[table].fault)([index], column, message)
    return {sign: stated[code] for sign, code in codes.items() if 0 < stated.get(code, 1) != 1}


def _meant(sign: str, known: set[str]) -> str:
    codes = known.intersection(SHARED_SIGNS.get(sign, ()))
    return codes.pop() if len(codes) == 1 else sign


def _stated_rates(rows: Rows | None, decimal: str | None) -> dict[str, float]:
    if not rows:
        return {}
    read_cells(rows, decimal)
    rows.convert("currency", currency_code)
    rows.refuse_duplicates()
    rows.refuse("rate", rows["rate"], {0}, lambda _: "is 0; give the worth of one unit")
    stated = {code: rate or nan for code, rate in rows.tuples("currency", "rate") if code}
    return {SHARED_SIGNS.get(code, [code])[0]: rate for code, rate in stated.items()} | stated


def _typed(tables: Tables, signs: dict[_Column, list[str | None]]) -> set[str]:
    """The currencies that are more than a number format, which one click may have set."""
    return {
        sign
        for (table, column), found in signs.items()
        for sign, cell in zip(found, tables[table].stored[column], strict=True)
        if sign and not (isinstance(cell, Styled) and currency_in(cell.unit) == sign)
    }


def _warn_of_unread_currencies(rows: Rows) -> None:
    has_costs = any(map(_is_money, rows.columns))
    for heading, texts in unread_columns(rows) if has_costs else ():
        signs = set(texts) - {""}
        if all(map(CURRENCY.fullmatch, signs)) and len(set(map(currency_code, signs))) > 1:
            rows.faults.warn(
                f"{rows.sheet.label}: has {some(sorted(signs))} under {quoted(heading)}, and no "
                "cost is converted; if they are the costs' currencies, map that heading to currency"
            )


def _warn_of_measures(rows: Rows) -> None:
    """A price for `100 kg` is divided by 100, whatever the item is counted in."""
    cells = zip(rows.stored.get("price_unit", ()), rows["unit"], strict=False)
    measure = cache(lambda cell: measure_in(counted_out(cell).lstrip("0123456789.,/ ")))
    for index, (cell, unit) in enumerate(cells):
        words = measure(PER.sub("", cell)) if isinstance(cell, str) else ""
        if words.removeprefix("per").strip() not in ("", (unit or "").casefold()):
            why = f"is read as {rows['price_unit'][index] or 1:g} of the item's own unit"
            rows.warn([index], "price_unit", f"{quoted(cell)} {why}; no unit is converted")
            return
