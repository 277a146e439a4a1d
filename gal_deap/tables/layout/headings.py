"""Find a table's header row, and tell what a single heading may be."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import islice

from gal_deap.tables.cells.dates import MONTHS, label_of, month_named
from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.cells.spelling import Names, folded, near_miss, words_of
from gal_deap.tables.cells.units import CURRENCY, PER
from gal_deap.tables.schema import DEMAND, PROBLEM_TABLES, Table
from gal_deap.tables.schema.words import everyday_words
from gal_deap.tables.sheet import Cell, Unreadable, cell_at, cell_text, is_blank

ROWS_SEARCHED = 50
TOTAL_WORDS = frozenset(
    words_of("total totals subtotal subtotals grandtotal sum ttl σ summe gesamt zwischensumme")
    + words_of("gesamtsumme ergebnis gesamtergebnis totaal totale somme suma 合計 合计 小計 итого")
)
_IN_BRACKETS = re.compile(r"([^(\[（]+)[(\[（](.*)[)\]）]\s*", re.DOTALL)
_AT_THE_END = re.compile(
    rf"(.*?[^\W_])(?:[ _,]+(?:in )?|(?=\W))(%|{CURRENCY.pattern}|(?i:days|weeks|months))\s*"
)
_PRICE_PER = re.compile(
    rf"(?i:(?:unit |net )?price|cost(?=[ _]?(?:/|per)[ _]?\d))[ _]?({CURRENCY.pattern})?[ _]?"
    r"((?:/|(?i:per|for)[ _])[ _]?(?!(?i:qty|quantity))\w.*)"
)
_PERIOD_WORDS = (*MONTHS, *(month[:3] for month in MONTHS), "week", "month", "period", "day")


def best_header(
    rows: Iterable[Sequence[Cell]],
    table: Table,
    renames: Mapping[str, str] | None = None,
    searched: int | None = ROWS_SEARCHED,
) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index.

    That is the row which names most; among equals the one with most of our own words, then the
    fullest, and then the first.
    """
    core = set(table.core_header)
    exact = {folded(name): name for name in core}
    everyday = everyday_words(table) if table in PROBLEM_TABLES else {}
    stated = exact | dict(renames or {})
    known = {word: names[0] for word, names in everyday.items()} | stated

    def score(row: Sequence[Cell]) -> tuple[int, int, int]:
        cells = [cell for cell in row if not is_blank(cell)]
        words = {folded(text) for cell in cells for text in (cell, split_unit(cell)[0])}
        # A company may be called Depot. Only demand has numbers among its headings.
        is_data = table is not DEMAND and any(map(resembles_number, cells))
        named = core & set(map((stated if is_data else known).get, words))
        return len(named), len(words & exact.keys()), len(cells)

    filled = ((index, row) for index, row in enumerate(rows) if not all(map(is_blank, row)))
    index, header = max(islice(filled, searched), key=lambda pair: score(pair[1]), default=(0, []))
    return score(header)[0], index


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """A heading such as `Capacity (kg)` or `Price EUR` as its name and its unit."""
    if not isinstance(cell, str):
        return cell, ""
    found = _IN_BRACKETS.fullmatch(cell) or _AT_THE_END.fullmatch(cell)
    name, unit = (found[1], found[2]) if found else (cell, "")
    if price := _PRICE_PER.fullmatch(name.strip()):
        return "price", f"{price[1] or ''}{price[2]} {unit}"
    if (per := PER.search(name)) and per.start():
        return name[: per.start()].rstrip(" _"), f"{name[per.start() :]} {unit}"
    return name, unit


def period_headings(headings: Mapping[int, Cell]) -> list[int]:
    """The positions of periods, and of slips for one, so that those are faults and no loss."""
    sure = {at for at, cell in headings.items() if label_of(cell)}
    stems = {*_PERIOD_WORDS, *(_letters(headings[at]) for at in sure)} - {""}
    first, last = min(sure, default=0), max(sure, default=0)

    def is_slip(at: int, cell: Cell) -> bool:
        if isinstance(cell, date | Unreadable) or cell_text(cell).startswith("#"):
            return True
        text, words = cell_text(cell), words_of(cell_text(cell))
        if TOTAL_WORDS.intersection(words):
            return False
        if not any(map(str.isdigit, text)):
            return first < at < last and Names(stems).has_nearly(text)
        if sure and re.fullmatch(r"20\d\d|[QH][1-4](?:\W?\d+)?", text):
            return False
        is_alike = not _letters(cell) or near_miss(_letters(cell), stems, ()) is not None
        return not sure or is_alike or first < at < last or any(map(month_named, words[:1]))

    return [at for at, cell in headings.items() if at in sure or is_slip(at, cell)]


def captions(rows: Sequence[Sequence[Cell]], header: int, positions: Sequence[int]) -> list[Cell]:
    """The month or year above each of these headings, which holds until the next. Or none."""
    above = rows[header - 1] if header else ()
    found: list[Cell] = []
    for at in positions:
        cell = cell_at(above, at)
        if is_blank(cell) or isinstance(cell, Unreadable):  # As is the rest of a merged cell.
            found.append(found[-1] if found else "")
        elif _is_caption(cell):
            found.append(cell)
        else:
            return []
    return found if any(found) else []


def likeliest_words(rows: Sequence[Sequence[Cell]]) -> int | None:
    """The first row that is as full as most and holds only text, whatever it names."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows[:ROWS_SEARCHED]]
    widths = Counter(len(row) for row in filled if row)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    index = next((index for index, row in enumerate(filled) if len(row) >= usual), None)
    return index if index is not None and all(map(_letters, filled[index])) else None


def _is_caption(cell: Cell) -> bool:
    label = label_of(cell)
    is_year = re.fullmatch(r"20\d\d", cell_text(cell)) is not None
    return is_year or bool(label and (label.lacks_year or not isinstance(label.value, int)))


def _letters(cell: Cell) -> str:
    return "".join(filter(str.isalpha, folded(cell))) if isinstance(cell, str) else ""
