"""Markdown in which users' names stay text."""

import re
from collections.abc import Sequence

Cells = dict[str, str]

# An underscore inside a word is never emphasis, and most of ours are there.
_SPECIAL = re.compile(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    one_line = "".join(letter if letter.isprintable() else " " for letter in text)
    return _SPECIAL.sub(r"\\\g<0>", one_line)


def _table(rows: Sequence[Cells], names: int) -> str:
    """The first `names` columns go to the left, figures to the right. Empty ones are left out."""
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    rule = ["---" if index < names else "--:" for index in range(len(columns))]
    body = [[escape(row[column]) for column in columns] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in [[*map(escape, columns)], rule, *body])


def section(title: str, note: str, rows: Sequence[Cells], names: int = 2) -> list[str]:
    """The blocks of a section with one table; none if the table is empty."""
    return [f"## {title}", *filter(None, [note]), _table(rows, names)] if rows else []


def amount(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:,.2f}"


def percent(share: float | None) -> str:
    return "" if share is None else f"{round(share, 5) + 0.0:.3%}"
