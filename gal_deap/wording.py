"""Phrases that messages, the terminal and the report share."""

import difflib
from collections.abc import Collection


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(word: object, known: Collection[str]) -> str:
    """What was probably meant, or else the choices. For short lists, such as a table's keys."""
    if close := difflib.get_close_matches(str(word), known, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(known)}" if known else "there are none"
