"""Settle quantities: orders that are done, stock by lot, and recipes for a batch or with scrap."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from math import fsum, isclose

from gal_deap.tables.cells.numbers import number_in
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.cells.units import measure_in, units_per
from gal_deap.tables.doubts.looks import OFF, YES, unread_columns
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.odd_rows import is_total_word
from gal_deap.tables.rows import Rows, Tables
from gal_deap.tables.schema import Kind
from gal_deap.tables.sheet import is_blank

_OVER = (
    "(?:fully|finally|all|goods|order|delivery)?(?:completed?|delivered|received|closed|done|finished"
    "|fulfill?ed|cancell?ed|void(?:ed)?|deleted|rejected|erledigt|geliefert|abgeschlossen"
    "|storniert|clsd{})(?:infull|by[a-z]+|forreceiving)?"
)
_NOT_DUE = {
    "receipts": re.compile(
        _OVER.format("|draft|rfq|rfqsent|quote|quotation|entwurf|arrived|grposted")
    ),
    "demand": re.compile(_OVER.format("|shipped|dispatched|despatched|invoiced|lost")),
}
_OPEN = re.compile(
    "open|offen|new|active|firm(?:ed)?|confirmed|released|approved|ordered|onorder|placed|issued"
    "|sent|acknowledged|intransit|shipped|dispatched|overdue|late|delayed|due|expected|pending"
    "|scheduled|outstanding|backorder(?:ed)?|inprogress|forecast|toreceive(?:andbill)?"
    "|not(?:yet)?(?:received|delivered|shipped)|"
)
_DONE_ON = re.compile("date(?:received|delivered)|(?:received|delivered|closed)(?:date|on)")
_PART_DONE = re.compile(
    "(?:qty|quantity)?(?:received|delivered|open|outstanding|remaining)(?:qty|quantity)?"
)


def leave_out_done_orders(tables: Tables) -> None:
    """Before cells are read. A row of demand stays as one of 0, as it may name a customer."""
    for name, not_due in _NOT_DUE.items():
        if not (rows := tables.get(name)):
            continue
        done = _done_by_status(rows, not_due) | _done_by_mark(rows, not_due)
        if name == "receipts":
            rows.drop(done)
        elif done and {"period", "quantity"} <= rows.columns.keys():
            still_due = next((index for index in range(len(rows)) if index not in done), 0)
            for index in done:
                rows.put(index, "quantity", 0)
                rows.put(index, "period", rows["period"][index if rows.across else still_due])


def _done_by_status(rows: Rows, not_due: re.Pattern[str]) -> set[int]:
    with_status = defaultdict(list)
    for index, status in enumerate(rows.peek("status") if "status" in rows.columns else ()):
        with_status[status or ""].append(index)
    done: set[int] = set()
    unknown: dict[int, str] = {}
    for status, indices in with_status.items():
        if not_due.fullmatch(folded(status)):
            rows.note(indices, "status", f"left out, as the order is {quoted(status)}")
            done.update(indices)
        elif not _OPEN.fullmatch(folded(status)):
            why = "is taken for an open order, in full; give only what is still to come"
            unknown |= dict.fromkeys(indices, f"{quoted(status)} {why}")
    rows.warn_each("status", unknown)
    return done


def _done_by_mark(rows: Rows, not_due: re.Pattern[str]) -> set[int]:
    """A tick under a heading such as `Delivered`. Other signs of it are only pointed out."""
    done: set[int] = set()
    for heading, texts in unread_columns(rows):
        word, distinct, advice = folded(heading).removeprefix("is"), set(texts), None
        is_tick = not any((number_in(text) or 0) not in (0, 1) for text in distinct)
        if is_tick and not_due.fullmatch(word):
            marks = {text for text in distinct if text.lower() in YES}
        elif _DONE_ON.fullmatch(word):
            marks, advice = {t for t in distinct if any(map(str.isdigit, t))}, "give its status"
        elif _PART_DONE.fullmatch(word) and not _PART_DONE.fullmatch(
            folded(rows.heading("quantity"))
        ):
            marks, advice = {t for t in distinct if number_in(t)}, "give only what is still to come"
        else:
            marks = {text for text in distinct if not_due.fullmatch(folded(text))}
            marks, advice = {m for m in marks if not OFF.fullmatch(m)}, "map that heading to status"
        if marked := [index for index, text in enumerate(texts) if text in marks]:
            where = rows.sheet.where_rows(list(dict.fromkeys(rows.numbers[i] for i in marked)))
            found = f"{where}: has {quoted(texts[marked[0]])} under {quoted(heading)}, and is"
            if advice:
                rows.faults.warn(f"{found} read all the same; {advice}, or delete the row")
            else:
                rows.faults.note(f"{found} left out")
                done.update(marked)
    return done


def add_up_stock(tables: Tables) -> None:
    """Stock may have a row for each lot or bin. In `offers`, only rows of other stock are such."""
    for rows in filter(None, map(tables.get, ("stores", "offers"))):
        stock, lots, totals = rows["initial_stock"], [], []
        for group in rows.repeats(*rows.table.unique) if "initial_stock" in rows.columns else ():
            is_copied = len({tuple(rows.cells(index)) for index in group}) < len(group)
            prices = {(rows["unit_cost"][index], rows["min_lot"][index]) for index in group}
            whole = fsum(stock[index] or 0 for index in group)
            if len(prices) > 1 or (is_copied and (not whole or rows.table.name == "offers")):
                continue
            for index in group:
                says_total = any(isinstance(c, str) and is_total_word(c) for c in rows.cells(index))
                if says_total and isclose(2 * (stock[index] or 0), whole):
                    whole /= 2
                    totals.append(index)
            if is_copied:
                why = f"repeats the item of row {rows.numbers[group[0]]}, in rows that are alike"
                rows.warn(group[1:], "initial_stock", f"{why}; the quantities add up")
            merged(rows, group[0], group[1:], ("initial_stock",))
            rows.put(group[0], "initial_stock", whole)
            lots += group[1:]
        rows.warn(totals, "initial_stock", "ignored, as it is a row of totals")
        rows.note(sorted(lots), "initial_stock", "added to the item's first row at that company")
        rows.drop(lots)


def merged(rows: Rows, first: int, others: Sequence[int], apart: Collection[str]) -> None:
    """Fill the blanks of the first row from the others, which may differ only in `apart`."""
    own = [key for key in rows.layout.own if not rows.layout.ours(key)]
    texts = [column.name for column in rows.table.columns if column.kind is Kind.TEXT]
    for column in (*rows.table.header, *own):
        values = rows.columns.get(column)
        for index in others if values and column not in apart else ():
            assert values
            if values[first] is None or is_blank(values[first]):
                values[first] = values[index]
            elif (
                values[index] not in (None, values[first])
                and not is_blank(values[index])
                and column not in texts
            ):
                why = (
                    f"differs from row {rows.numbers[first]}, which is of the same company and item"
                )
                advice = "; prices by quantity can go in price_breaks" * ("min_lot" in apart)
                rows.fault([index], column, f"{why}; give it once{advice}")


def settle_bom(tables: Tables) -> None:
    """Each quantity becomes that for one unit of the parent, with its scrap."""
    if not (bom := tables.get("bom")):
        return
    headed = units_per(bom.heading("quantity"))
    if headed == 1 and not {"base_quantity", "scrap"} & bom.columns.keys():
        return
    batches: dict[tuple[str, ...], set[float]] = defaultdict(set)
    is_per_unit = folded(bom.heading("quantity")).endswith("unit")
    key = ("company", "route", "parent")
    for *recipe, base in () if is_per_unit else bom.tuples(*key, "base_quantity"):
        batches[*recipe] |= {base} - {None, 0}
    columns = (*key, "quantity", "base_quantity", "scrap")
    for index, (*recipe, quantity, base, scrap) in bom.sound(*columns):
        # An export gives the batch only on the first row of its recipe.
        found = batches[*recipe]
        base = max(found) if len(found) == 1 else base if found else headed
        if (base or 1) != 1 or scrap:
            bom.put(index, "quantity", float(f"{quantity * (1 + (scrap or 0)) / (base or 1):.15g}"))
    if "%" in str(bom.heading("scrap")) and 0 < max(filter(None, bom["scrap"]), default=0) < 0.002:
        why = "is read in percent, as its heading says, though all are tiny; write 4 or 4% for 4%"
        bom.warn([index for index, scrap in enumerate(bom["scrap"]) if scrap], "scrap", why)


def warn_of_item_units(tables: Tables) -> None:
    first: dict[str, str] = {}
    for rows in filter(None, map(tables.get, ("items", "stores", "offers"))):
        messages = {
            index: f"{quoted(item)} is counted in {quoted(unit)} here and in {quoted(first[item])} "
            "elsewhere; no unit is converted"
            for index, (item, unit) in rows.sound("item", "unit")
            if unit and measure_in(first.setdefault(item, unit)) != measure_in(unit)
        }
        rows.warn_each("unit", messages)
