"""Names stay text: read them from cells, and keep spreadsheets from running them."""

import re
import unicodedata

from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.sheet import (
    Cell,
    Styled,
    Unreadable,
    cell_text,
    number_text,
    refuse_unreadable,
)

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MAX_LENGTH = 1_000
_RETYPE = "format the column as text and type the name again"


def tidy(text: str) -> str:
    """Without differences that cannot be seen: stray spaces and two spellings of one accent."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def guarded(text: str) -> str:
    """Text for a CSV file, which no spreadsheet takes for a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and text.startswith(_FORMULA_STARTS, 1) else text


def read_name(cell: Cell, *, from_csv: bool = False) -> str:
    refuse_unreadable(cell)
    if not isinstance(cell, str):
        return _stored_as_value(cell)
    name = tidy(cell)
    if _CONTROL.search(name):
        raise CellError(f"the name {quoted(name)} holds a control character")
    if len(name) > _MAX_LENGTH:
        raise CellError(f"the name {quoted(name)} is over {_MAX_LENGTH:,} characters long")
    return unguarded(name) if from_csv else name


def read_text(cell: Cell, *, from_csv: bool = False) -> str:
    """Words that no cost depends on, so that no cell is a fault."""
    text = "" if isinstance(cell, Unreadable) else tidy(_CONTROL.sub(" ", cell_text(cell)))
    return (unguarded(text) if from_csv else text)[:_MAX_LENGTH].rstrip()


def read_phrase(cell: Cell, *, from_csv: bool = False) -> str:
    """Text that is made of names, and may be longer than any."""
    refuse_unreadable(cell)
    text = tidy(cell_text(cell))
    return unguarded(text) if from_csv else text


def _stored_as_value(cell: Cell) -> str:
    if isinstance(cell, Styled) and cell.name is not None:
        return cell.name
    if isinstance(cell, int | float) and abs(cell) < MAX_NUMBER:
        return number_text(cell)
    if isinstance(cell, int | float | Styled):
        number = cell.number if isinstance(cell, Styled) else cell
        raise CellError(f"a name is stored as the number {number}, its spelling lost; {_RETYPE}")
    raise CellError(f"a name is stored as a date or time ({cell}); {_RETYPE}")
