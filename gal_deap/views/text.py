"""Names and numbers as people read them."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

from gal_deap.wording import figure

_HUGE = 1e15
"""From here on, a float's last digits mean nothing."""


def printable(text: str) -> str:
    """One line, without the characters that fonts cannot draw and XML cannot hold."""
    return "".join(
        " " if unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff" else letter
        for letter in text
    )


def width(text: str) -> float:
    """The room that `text` takes, in lower-case Latin letters."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "Wm@%ЖШЩЮ":
        return 1.8
    return 1.3 if letter.isupper() or not letter.isascii() or letter in "w&<>#" else 1.0


def shorten(name: str, room: float = 28) -> str:
    """Cut a long name in the middle, because names often differ only at their ends."""
    name = printable(name)
    if width(name) <= room:
        return name
    keep = int(room)
    while keep > 2 and width(name[: keep - keep // 3] + name[-(keep // 3) :]) > room - 1.5:
        keep -= 1
    return f"{name[: keep - keep // 3]}…{name[len(name) - keep // 3 :]}"


def at_company(company: str, what: str) -> str:
    """The label of an offer or a resource, or of the company itself if `what` is empty."""
    return f"{shorten(what, 18)} at {shorten(company, 18)}" if what else shorten(company)


def first_lines(lines: Sequence[str], most: int = 3) -> str:
    """A label of at most so many lines, the last of which counts any that are left out."""
    if len(lines) > most:
        lines = [*lines[: most - 1], f"+{len(lines) - most + 1} more"]
    return "\n".join(lines)


def number(value: Any) -> float:
    """A cell as a finite number, or NaN."""
    try:
        found = float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return found if math.isfinite(found) else math.nan


def quantity(value: float) -> str:
    """Thousands separators, up to two decimals, and three digits of a small number."""
    if 0 < abs(value) < 1 or abs(value) >= _HUGE:
        return f"{value:.3g}"
    return figure(value + 0.0)


def compact(value: float) -> str:
    """A short form for crowded pictures: 12.5, 1,250, 12.5k, 1.25M."""
    for size, suffix in (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if abs(value) >= max(size * 0.9995, 1e4):
            return f"{value / size:.3g}{suffix}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def money(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}" if abs(value) < _HUGE else quantity(value)


def worth(value: float) -> str:
    """An estimate or a value at cost, whose cents would say nothing unless it is small."""
    return quantity(round(value)) if value == 0 or 100 <= abs(value) < _HUGE else money(value)


def percent(share: float) -> str:
    if 0 < abs(share) < 0.001:
        return f"{share * 100:.1g}%" if abs(share) >= 1e-6 else "0.0%"
    return f"{share:.1%}"


def share_of(part: float, whole: float) -> str:
    return percent(part / whole) if whole else "–"
