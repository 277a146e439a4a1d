"""Recognise bids with a column for each bidder, or for each item, in place of a row for each."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median, median_high

from gal_deap.tables.cells.numbers import may_be_no_bid, number_in, resembles_number, says_no_bid
from gal_deap.tables.cells.spelling import words_of
from gal_deap.tables.cells.units import CURRENCY, PER, measure_in
from gal_deap.tables.layout.headings import TOTAL_WORDS, split_unit
from gal_deap.tables.sheet import Cell, cell_at, cell_text, filled

_PRICE = r"(?:(?:unit|net|bid|quoted)[ _])?(?:price|bid|quote|offer|cost|preis)"
_BESIDE_THE_NAME = re.compile(rf"^{_PRICE}(?: from)?[\s:_–-]+|[\s:_–-]+{_PRICE}$", re.IGNORECASE)
# A heading that ends in one of these is no bidder, nor is one that has only the words below.
_ATTRIBUTES = TOTAL_WORDS.union(
    words_of("qty quantity volume usage demand menge eau moq lead time leadtime days weeks rank"),
    words_of("score weight stock bestand capacity saving savings spend value discount freight"),
    words_of("terms incoterms notes note comment comments remark remarks extended tooling"),
)
_OTHER_WORDS = _ATTRIBUTES.union(
    words_of("price bid bids quote offer cost preis ek unit units per of pcs annual yearly year"),
    words_of("monthly forecast required estimated est target budget should baseline current last"),
    words_of("old previous incumbent list standard std lowest low best min minimum cheapest max"),
    words_of("maximum highest average avg mean median spread delta difference diff variance no nr"),
    words_of("line pos position lot id winner award awarded to category commodity group family"),
    words_of("type spec specification drawing rev revision size grade country region name"),
    words_of("material finish colour color kosten prix precio prezzo"),
)
_FAR = 20


def bid_columns(headings: Mapping[int, Cell], body: Sequence[list[Cell]], of: str) -> list[int]:
    """Those whose headings are names `of` companies or items.

    There are none if another column holds names, as that may be the one that is missing.
    """
    found = []
    for at, heading in headings.items():
        words = [w for w in words_of(named_in(heading)) if of == "item" or not w.isdigit()]
        if "%" in str(heading) or _OTHER_WORDS.issuperset(words) or words[-1] in _ATTRIBUTES:
            continue
        cells = filled(cell_at(row, at) for row in body)
        if 2 * sum(map(_is_bid, cells)) < len(cells):
            return []
        found.append(at)
    return found if len(found) > 1 else []


def named_in(heading: Cell) -> Cell:
    """`Albrecht` of `Albrecht price (EUR)`, but all of `Albrecht (UK)`."""
    if not isinstance(heading, str):
        return heading
    return _BESIDE_THE_NAME.sub(
        "", (split_unit(heading)[0] if terms_in(heading) else heading).strip()
    )


def terms_in(heading: Cell) -> str:
    """The currency or price unit that a heading ends in."""
    unit = split_unit(heading)[1]
    return unit if CURRENCY.search(unit) or not measure_in(PER.sub("", unit)) else ""


def far_off(header: list[Cell], body: Sequence[list[Cell]], bids: list[int]) -> Iterator[int]:
    """The bidders whose figures are hardly prices, beside those of others on the same terms."""
    ratios, terms = defaultdict(list), {at: terms_in(header[at]) for at in bids}
    for row in body:
        rivals: dict[str, dict[int, float]] = defaultdict(dict)
        for at in bids:
            if figure := number_in(cell_at(row, at)):
                rivals[terms[at]][at] = figure
        for figures in (figures for figures in rivals.values() if len(figures) > 1):
            usual = median_high(figures.values())
            for at, figure in figures.items():
                ratios[at].append(figure / usual)
    return (at for at in bids if ratios[at] and not 1 / _FAR < median(ratios[at]) < _FAR)


def _is_bid(cell: Cell) -> bool:
    is_number = resembles_number(cell) or resembles_number(PER.sub("", cell_text(cell)))
    return is_number or says_no_bid(cell) or may_be_no_bid(cell)
