"""Read numbers as people write them, and never guess between 1.375 and 1375."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from gal_deap.tables.cells.units import CURRENCY, PIECES
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.sheet import Cell, Styled, refuse_unreadable

_PLAIN = re.compile(r"(?:0|[0-9]{4,})\.[0-9]+|[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_MISTYPED = re.compile(r"[0-9][0-9.,oO]*")
_DASHES = "-‐‑‒–—―−"
_NO_CENTS = re.compile(rf"(?<=[0-9][.,])[{_DASHES}]{{1,2}}$")
_PIECES = re.compile(rf"(?<=[0-9]) ?{PIECES}$", re.IGNORECASE)
_WITH_UNIT = re.compile(r"[0-9][0-9.,]* ?(%|[^\W\d_]+\.?)")
_NOTHING = re.compile(r"n[./]?a\.?|none|null|nil|tb[acd]|\?+", re.IGNORECASE)
_NO_BID = re.compile(
    r"(?:(?:no|not|did not|does not|cannot|unable to|kein)[ _-]*"
    r"(?:bid(?:ding)?|quot(?:e|ed|ing|ation)|offer(?:ed)?|available|applicable|response|reply|price"
    r"|angebot)|declined?|regrets?|withdrawn|unavailable|out of stock|discontinued"
    r"|n[./]?[bq]|dnb|dnq)(?:[.!]| *[(:,–-]\D*)?",
    re.IGNORECASE,
)
_NO_PRICE = re.compile(rf"[{_DASHES}]{{1,3}}|[nk][./]?a\.?|none|nil|[x/]", re.IGNORECASE)


def _notation(mark: str, separators: str) -> re.Pattern[str]:
    # Groups of two are India's: 12,34,567.
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{separators} '’])(?:[0-9]{{2,3}}(?P=gap))*[0-9]{{3}}"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?[0-9])(?P<whole>{grouped}|[0-9]*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]+)?"
    )


_NOTATIONS = {"point": _notation(".", ","), "comma": _notation(",", ".")}


class NumberReader:
    """Reads the numbers of one table, whose other `cells` may show which decimal mark it uses.

    `decimal` is the user's setting, and `points_usual` says that 1.375 is normally a decimal.
    """

    def __init__(
        self, cells: Iterable[Cell] = (), decimal: str | None = None, points_usual: bool = False
    ) -> None:
        self._cells = cells
        self._decimal = decimal
        self._points_usual = points_usual
        self.assumed: set[str] = set()
        """The cells that were read as decimals only because that is usual."""

    def read(self, cell: Cell) -> float:
        """A finite number that is not negative."""
        if isinstance(cell, str):
            number = float(cell) if _PLAIN.fullmatch(cell) else self._from_text(cell)
        else:
            number = _from_value(cell)
        if not math.isfinite(number):
            raise CellError(f"{quoted(cell)} is not a finite number; for none, leave it blank")
        if number < 0:
            raise CellError(f"{cell if isinstance(cell, str) else number} is negative".strip())
        return number

    def _from_text(self, text: str) -> float:
        refuse_unreadable(text)
        if is_dash(text):
            return 0.0
        readings = _readings(text)
        if not readings:
            raise CellError(f"{quoted(text)} {_why_no_number(text)}")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        return readings[self._mark(text, readings)]

    def _mark(self, text: str, readings: dict[str, float]) -> str:
        shown = self.shown
        if self._decimal and shown and self._decimal not in shown:
            raise CellError(
                f"{quoted(text)} is ambiguous: the setting decimal is {self._decimal}, "
                f"but this table also has {quoted(next(iter(shown.values())))}"
            )
        if self._decimal:
            return self._decimal
        if self._points_usual and "," not in text:
            if not shown:
                self.assumed.add(text)
            shown = {"point": text} | shown
        if len(shown) == 1:
            return next(iter(shown))
        raise CellError(
            f"{quoted(text)} is ambiguous: in the settings table, set decimal to "
            f"point for {readings['point']:g} or to comma for {readings['comma']:g}"
        )

    @cached_property
    def shown(self) -> dict[str, str]:
        return marks_shown(self._cells)


def as_whole(number: float) -> int:
    # A formula's 2.9999999999999996 shows as 3 in the spreadsheet.
    if abs(number - round(number)) > 1e-9:
        raise CellError(f"{number} is not a whole number")
    return round(number)


def resembles_number(cell: Cell) -> bool:
    """Whether it is a number, though perhaps none that is allowed, or a slip for one, as `1o`."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float | Styled)
    return bool(_readings(cell) or _MISTYPED.fullmatch(cell.strip()))


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and 0 < len(cell.strip()) <= 2 and not cell.strip().strip(_DASHES)


def says_no_bid(cell: Cell) -> bool:
    return isinstance(cell, str) and _NO_BID.fullmatch(cell.strip()) is not None


def may_be_no_bid(cell: Cell) -> bool:
    """A dash or the like, which may also stand for 0."""
    if not isinstance(cell, str):
        return False
    return bool(_NO_PRICE.fullmatch(CURRENCY.sub("", cell).strip()))


def number_in(cell: Cell) -> float | None:
    """The likeliest value of a cell, for comparing rows before they are read."""
    if isinstance(cell, int | float | Styled):
        return _from_value(cell)
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return float(cell)
    readings = _readings(cell) if isinstance(cell, str) else {}
    # Of 1.200 and 1,200, the whole number.
    return max(readings.values(), default=None)


def marks_shown(cells: Iterable[Cell]) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and such a cell."""
    shown: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if not isinstance(cell, str) or not ("," in cell or "." in cell):
            continue
        if "point" in shown and "," not in cell and cell.count(".") == 1:
            continue
        readings = _readings(cell)
        if len(readings) == 1:
            shown.setdefault(next(iter(readings)), cell)
    return shown


def _why_no_number(text: str) -> str:
    if text.lstrip().startswith("="):
        return "is a formula with no stored value"
    if _NOTHING.fullmatch(text.strip()):
        return "is not a number; if there is none, leave it blank"
    if (found := _WITH_UNIT.fullmatch(text.strip())) and not _MISTYPED.fullmatch(text.strip()):
        if found[1] == "%":
            return "is not a number but a percentage; give the amount itself"
        return "is not a number; no unit is converted, so give the amount alone"
    return "is not a number"


def _from_value(cell: Cell) -> float:
    if isinstance(cell, Styled):
        return float(cell.number)
    if isinstance(cell, int | float):
        return float(cell) if abs(cell) < 1e308 else math.inf
    refuse_unreadable(cell)
    raise CellError(f"a number is stored as a date or time ({cell}); type it again as a number")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    if not text.isascii():
        # Folds full-width digits and no-break spaces, but would turn 10² into 102.
        text = "".join(
            character
            if character.isdigit() and not character.isdecimal()
            else unicodedata.normalize("NFKC", character)
            for character in text
        ).replace("−", "-")
    text = text.strip()
    bare = _without_currency(text)
    if bare != text and is_dash(bare):  # How accounting formats show zero.
        return dict.fromkeys(_NOTATIONS, 0.0)
    if bare.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return dict.fromkeys(_NOTATIONS, math.inf)
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + _without_currency(bare[1:-1])
    bare = _NO_CENTS.sub("00", _PIECES.sub("", bare))
    matches = {mark: notation.fullmatch(bare) for mark, notation in _NOTATIONS.items()}
    return {mark: _value(match) for mark, match in matches.items() if match}


def _without_currency(text: str) -> str:
    found = CURRENCY.search(text)
    if not found:
        return text
    before, after = text[: found.start()].strip(), text[found.end() :].strip()
    return before + after if before in ("", "-") or not after else text


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["gap"], "") if match["gap"] else match["whole"]
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}{match['exponent'] or ''}")
