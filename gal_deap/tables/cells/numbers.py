"""Read numbers as people write them, and never guess between 1.375 and 1375."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.sources.sheet import Cell, Styled, refuse_unreadable

_PLAIN = re.compile(r"(?:0|[0-9]{4,})\.[0-9]+|[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_MISTYPED = re.compile(r"[0-9][0-9.,oO]*")
_CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢£¤¥\u20a0-\u20c0元円฿]|zł|Kč|kr\.?|Fr\.|Rs\.?|Ft"
    r"|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
)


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
        self.currencies: set[str] = set()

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
        readings = _readings(text)
        if not readings:
            if text.lstrip().startswith("="):
                raise CellError(f"{quoted(text)} is a formula with no stored value")
            raise CellError(f"{quoted(text)} is not a number")
        self.currencies.update(_CURRENCY.findall(text))
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        return readings[self._mark(text, readings)]

    def _mark(self, text: str, readings: dict[str, float]) -> str:
        shown = self._marks_shown
        if self._decimal and shown and self._decimal not in shown:
            raise CellError(
                f"{quoted(text)} is ambiguous: the setting decimal is {self._decimal}, "
                f"but this table also has {quoted(next(iter(shown.values())))}"
            )
        if self._decimal:
            return self._decimal
        if self._points_usual and "," not in text:
            shown = {"point": text} | shown
        if len(shown) == 1:
            return next(iter(shown))
        raise CellError(
            f"{quoted(text)} is ambiguous: in the settings table, set decimal to "
            f"point for {readings['point']:g} or to comma for {readings['comma']:g}"
        )

    @cached_property
    def _marks_shown(self) -> dict[str, str]:
        """Each decimal mark that some cell can only be read with, and such a cell."""
        shown: dict[str, str] = {}
        for cell in dict.fromkeys(self._cells):
            if not isinstance(cell, str) or not ("," in cell or "." in cell):
                continue
            if "point" in shown and "," not in cell and cell.count(".") == 1:
                continue
            readings = _readings(cell)
            if len(readings) == 1:
                shown.setdefault(next(iter(readings)), cell)
        return shown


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


def is_currency(text: str) -> bool:
    return _CURRENCY.fullmatch(text.strip()) is not None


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
    if bare != text and bare == "-":  # How accounting formats show zero.
        return dict.fromkeys(_NOTATIONS, 0.0)
    if bare.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return dict.fromkeys(_NOTATIONS, math.inf)
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + _without_currency(bare[1:-1])
    matches = {mark: notation.fullmatch(bare) for mark, notation in _NOTATIONS.items()}
    return {mark: _value(match) for mark, match in matches.items() if match}


def _without_currency(text: str) -> str:
    found = _CURRENCY.search(text)
    if not found:
        return text
    before, after = text[: found.start()].strip(), text[found.end() :].strip()
    return before + after if before in ("", "-") or not after else text


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["gap"], "") if match["gap"] else match["whole"]
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}{match['exponent'] or ''}")
