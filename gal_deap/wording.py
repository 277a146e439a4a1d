"""Phrases that messages, the terminal and the report share."""

import difflib
import math
import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Collection, Iterable, Sequence

_MOST_NAMES = 5


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def amount(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 1e6 else f"{value:,.7g}"


def rounded_away(needed: float, stated: float) -> float:
    """What a limit would have to be, to about four digits, and enough if it is typed in."""
    if needed <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(min(needed, 100 * abs(needed - stated)))) - 3)
    if needed > stated:
        return math.ceil(needed * (1 - 1e-8) / step) * step
    return math.floor(needed * (1 + 1e-8) / step) * step


def some(names: Iterable[str]) -> str:
    """A list in words, cut short if it is long."""
    *first, last = listed = list(dict.fromkeys(names))
    if len(listed) > _MOST_NAMES:
        first, last = listed[: _MOST_NAMES - 1], f"{len(listed) - _MOST_NAMES + 1} others"
    return f"{', '.join(first)} and {last}" if first else last


def figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def cut_short(lines: Sequence[str], most: int, rest: str = "... and {:,} more") -> list[str]:
    """The first `most` lines, and one that counts any others."""
    more = len(lines) - most
    return [*lines[:most], *([rest.format(more)] if more > 0 else [])]


def closest(word: str, known: Collection[str]) -> str | None:
    """The known name that was probably meant: alike but for case and accents, or begun by it."""
    plain, by_plain = _plain(word), {_plain(name): name for name in known}
    begun = [name for name in by_plain if len(plain) > 2 and name.startswith(plain)]
    found = difflib.get_close_matches(plain, by_plain, n=1) or begun
    return by_plain[found[0]] if found else None


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def suggestion(word: object, known: Collection[str]) -> str:
    """What was probably meant, or else the choices. For short lists, such as a table's keys."""
    if close := closest(str(word), known):
        return f"did you mean {close!r}?"
    return f"choose from {', '.join(known)}" if known else "there are none"


def shell_word(path: object) -> str:
    """A path as it must be typed in a command: in cmd.exe on Windows, elsewhere in any shell."""
    text = str(path)
    if text.startswith("-"):
        text = os.path.join(os.curdir, text)
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:\\/-]+", text):
        return text
    # Between quotes cmd.exe still expands %NAME%, and a backslash would escape the closing one.
    pieces = text.split("%") if text.count("%") > 1 else [text]
    return "^%".join('"' + re.sub(r"(\\+)$", r"\1\1", piece) + '"' for piece in pieces)


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts "Part 9" before "Part 10"."""
    parts = re.split("0*([0-9]+)", name.casefold())
    return [(len(part) * (position % 2), part) for position, part in enumerate(parts)]
