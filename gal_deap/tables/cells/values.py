"""Read a cell as its column's kind."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from gal_deap.model.weekdays import DAYS, days_in, days_text
from gal_deap.tables.cells.dates import read_label
from gal_deap.tables.cells.names import read_name, read_phrase, read_text
from gal_deap.tables.cells.numbers import NumberReader, as_whole, is_dash, resembles_number
from gal_deap.tables.cells.spelling import Names, folded, words_of
from gal_deap.tables.cells.units import counted_out
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.limits import MAX_NUMBER, MAX_PERIODS
from gal_deap.tables.schema import NO_LIMIT, OFFERS, Column, Kind
from gal_deap.tables.sheet import Cell, Sheet, cell_text, is_blank, refuse_unreadable

NUMERIC = (Kind.NUMBER, Kind.WHOLE, Kind.SHARE)
IN_PERIODS = ("lead_time", "ready_after", "max_age", "age")
_ENDLESS = re.compile(
    r"\+?(?:∞|inf(?:inite|inity)?\.?|un(?:limited|ltd\.?|bounded|restricted|capped|constrained)"
    r"|limitless|(?:no|not|without)[ _-]?(?:limits?|limited|max(?:imum)?|cap)"
    r"|unbegrenzt|illimitée?)",
    re.IGNORECASE,
)
# Where 0 and a blank have opposite effects, a dash that someone typed may stand for either.
_ZERO_IS_A_RULE = (
    "capacity",
    "hours",
    "backlog_cost",
    "shortage_cost",
    "safety_cost",
    "waste_cost",
)
_PRICE = OFFERS.column("unit_cost")
# Elsewhere the advice is to leave it blank, which would make this offer free.
_PRICE_TO_COME = re.compile(r"tb[acd]|po[ar]|(?:up)?on request|pending|null|\?+", re.IGNORECASE)
_PERCENT = re.compile("%|pct|percent|prozent", re.IGNORECASE)
_AMOUNT = re.compile(r"-?(?<![^\W\d])\d[\d.,' ]*")
_SPELLINGS = {"yes": ("y", "true", "1", "1.0"), "no": ("n", "false", "0", "0.0")}
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_MEANT = {
    f"{name}s"[:letters]: day
    for name, day in zip(_DAY_NAMES, DAYS, strict=True)
    for letters in range(2, len(name) + 2)
}
_DAY_WORDS = {"daily": "Mon-Sun", "everyday": "Mon-Sun", "weekdays": "Mon-Fri"}
_CHOICE_MEANT = {word: choice for choice, words in _SPELLINGS.items() for word in words}


def number_reader(sheet: Sheet, cells: Iterable[Cell], decimal: str | None) -> NumberReader:
    # Where commas separate the fields, and in Python, a point is a decimal point.
    plain = sheet.separator == "," or not (sheet.separator or sheet.in_workbook)
    return NumberReader(cells, decimal, points_usual=plain)


def cell_reader(
    column: Column, sheet: Sheet, numbers: NumberReader, heading: Cell = ""
) -> Callable[[Cell], Any]:
    """The reader gives None for a blank, and raises CellError."""
    readers: dict[Kind, Callable[[Cell], Any]] = {
        Kind.NAME: partial(read_name, from_csv=sheet.separator is not None),
        Kind.TEXT: partial(read_text, from_csv=sheet.separator is not None),
        Kind.NUMBER: partial(_amount, column, numbers),
        Kind.WHOLE: lambda cell: as_whole(_amount(column, numbers, cell)),
        Kind.SHARE: partial(_share, column, numbers, bool(_PERCENT.search(str(heading)))),
        Kind.CHOICE: partial(read_choice, column.choices),
        Kind.PERIOD: lambda cell: read_label(cell).value,
        Kind.AMOUNT: partial(_number_or_column, numbers, sheet.separator is not None),
        Kind.DAYS: _days,
        Kind.LIST: partial(read_phrase, from_csv=sheet.separator is not None),
        Kind.CONDITIONS: partial(read_phrase, from_csv=sheet.separator is not None),
        Kind.SETTING: _as_stored,
    }
    read = partial(_price_unit, numbers) if column.name == "price_unit" else readers[column.kind]
    if column.blank == NO_LIMIT or column.name in _ZERO_IS_A_RULE:
        read = partial(_limit, column, read)

    def read_or_blank(cell: Cell) -> Any:
        value = "" if is_blank(cell) else read(cell)
        if value != "":
            return value
        if column.required:
            raise CellError("is blank, but a value is required")
        return None

    return read_or_blank


def read_choice(choices: tuple[str, ...], cell: Cell) -> str:
    refuse_unreadable(cell)
    word = _CHOICE_MEANT.get(str(cell).strip().casefold(), folded(cell))
    if word not in (spelt := {folded(choice): choice for choice in choices}):
        hint = Names(choices).hint(str(cell))
        raise CellError(f"{quoted(cell)} is not one of {', '.join(choices)}{hint}")
    return spelt[word]


def _days(cell: Cell) -> str:
    """Spelt in one way, as `Mon-Wed Fri`."""
    refuse_unreadable(cell)
    text = _DAY_WORDS.get(folded(cell), cell_text(cell)).casefold().replace(".", " ")
    text = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text)
    runs = [run.split("-") for run in re.findall(r"[^\s,;/&+|]+", text) if run != "and"]
    if not runs or any(len(run) > 2 or not set(run) <= _DAY_MEANT.keys() for run in runs):
        why = "is no set of days; write it as Mon-Fri, or as Mon Wed Fri"
        raise CellError(f"{quoted(cell_text(cell))} {why}")
    return days_text(days_in(" ".join("-".join(map(_DAY_MEANT.__getitem__, r)) for r in runs)))


def names_a_day(cell: Cell) -> bool:
    return any(len(word) > 2 and word in _DAY_MEANT for word in words_of(cell_text(cell)))


def is_percentage(cell: Cell) -> bool:
    return (
        cell.rstrip().endswith("%") if isinstance(cell, str) else "%" in getattr(cell, "unit", "")
    )


def read_rate(numbers: NumberReader, cell: Cell) -> float:
    """A number, which may be written as a percentage."""
    if isinstance(cell, str) and is_percentage(cell):
        return float(f"{numbers.read(cell.rstrip().removesuffix('%')) / 100:.15g}")
    if (number := numbers.read(cell)) > MAX_NUMBER:
        raise CellError(f"{number:g} is past the limit of {MAX_NUMBER:g}; use a larger unit")
    return number


def _number_or_column(numbers: NumberReader, from_csv: bool, cell: Cell) -> float | str:
    if is_dash(cell):
        raise CellError(f"{quoted(cell)} may mean 0 or none; write 0, or leave it blank")
    if isinstance(cell, str) and not resembles_number(cell.rstrip().removesuffix("%")):
        return read_name(cell, from_csv=from_csv)
    return read_rate(numbers, cell)


def _limit(column: Column, read: Callable[[Cell], Any], cell: Cell) -> Any:
    text = cell if isinstance(cell, str) else ""
    if cell == math.inf or _ENDLESS.fullmatch(text.strip()):
        if column.blank == NO_LIMIT:
            return ""
        if column.name == "capacity":  # In the calendar, a blank would keep the offer's limit.
            return math.inf
    # An accounting format pads its dash, and shows it for nothing but 0.
    if is_dash(text) and text == text.rstrip():
        raise CellError(
            f"{quoted(cell)} may mean 0 or none; write 0, or leave it blank for: {column.blank}"
        )
    return read(cell)


def _amount(column: Column, numbers: NumberReader, cell: Cell) -> float:
    if column is _PRICE and isinstance(cell, str) and _PRICE_TO_COME.fullmatch(cell.strip()):
        raise CellError(f"{quoted(cell)} is not a number; give the price, or write no bid")
    number = numbers.read(cell)
    if number > MAX_NUMBER and column.blank != NO_LIMIT and column.name != "capacity":
        raise CellError(f"{number:g} is past the limit of {MAX_NUMBER:g}; use a larger unit")
    if number > MAX_PERIODS and column.name in ("lead_time", "ready_after"):
        raise CellError(f"{number:.0f} is past the limit of {MAX_PERIODS:,} periods")
    return number


def _price_unit(numbers: NumberReader, cell: Cell) -> float:
    """Of `per 100 pcs`, 100. A unit alone is one of it, and so is the 0 that some exports give."""
    if not isinstance(cell, str):
        return numbers.read(cell) or 1.0
    refuse_unreadable(cell)
    amount = _AMOUNT.search(counted_out(cell))
    return (numbers.read(amount[0].strip()) if amount else 1.0) or 1.0


def _share(column: Column, numbers: NumberReader, in_percent: bool, cell: Cell) -> float:
    """`in_percent` says that the heading has a percent sign. A cell that shows one is a share."""
    if isinstance(cell, str) and cell.rstrip().endswith("%"):
        share = numbers.read(cell.rstrip().removesuffix("%")) / 100
    else:
        share = numbers.read(cell)
        is_share = "%" in getattr(cell, "unit", "") or (column.blank == NO_LIMIT and share <= 1)
        share /= 100 if in_percent and not is_share else 1
    if column.blank != NO_LIMIT:
        if share >= 1:
            raise CellError(
                f"{quoted(cell_text(cell))} is 100% or more; write a share as 0.04 or 4%"
            )
        return share
    if not 0 < share <= 1:
        advice = f"for {share:g}%, write {share / 100:g}" if 1 < share <= 100 else None
        raise CellError(
            f"a share is above 0 and at most 1, not {share:g}; "
            + (advice or "for no limit, leave it blank")
        )
    return share


def _as_stored(cell: Cell) -> Cell:
    refuse_unreadable(cell)
    return cell
