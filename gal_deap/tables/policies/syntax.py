"""Read and write lists such as `company, period` and conditions such as `country=CN|VN`."""

import re
from collections.abc import Iterable
from math import isclose

from gal_deap.model.policies import Condition
from gal_deap.tables.cells.numbers import number_in
from gal_deap.tables.faults import CellError, quoted


def _word(stops: str) -> str:
    """Only a quote at the start opens one, so that `1/2" pipe` needs none."""
    return rf'\s*+(?:"(?:[^"]|"")*+"\s*+|(?!")[^{stops}]*+)'


_NAME, _VALUE = re.compile(_word(",;")), re.compile(_word("|;"))
_COLUMN = re.compile(rf"({_word('=!<>;')})(!=|=)(?![=<>])")
_NEEDS_QUOTES = re.compile(r'^$|^"|[,;|=!<>]')
_PADDED = re.compile(r"(-?(?:0|[1-9]\d*))[.,](?:0{1,2}|0{4,})")


def unpadded(text: str) -> str:
    """5 for 5.0. Not so 1.10, 007 or 1.000, which may be codes or thousands."""
    return found[1] if (found := _PADDED.fullmatch(text)) else text


def same_number(value: str, text: str) -> bool:
    """Whether both are numbers, and equal however they are spelt."""
    one, other = (
        (number := number_in(word.removesuffix("%"))) and number / 100 ** word.endswith("%")
        for word in (value, text)
    )
    return one is not None and other is not None and isclose(one, other, rel_tol=1e-14)


def read_list(text: str) -> tuple[str, ...]:
    names, at = [], -1
    while at < len(text):
        name, at = _next(_NAME, text, at + 1, ",;")
        names.append(name)
    return tuple(dict.fromkeys(filter(None, names)))


def read_conditions(text: str) -> tuple[Condition, ...]:
    conditions, at, text = [], 0, text.strip("; ")
    while at < len(text):
        found = _COLUMN.match(text, at)
        if not (found and (column := _unquoted(found[1]))):
            given = text[at:].split(";")[0].strip()
            by_size = "<>" not in given and ("<" in given or ">" in given)
            raise CellError(
                f"{quoted(given)} is no condition; write column=value or column!=value, with | "
                "between alternatives and ; between conditions"
                + ". To choose by size, add a column of yes and no"
                * by_size
            )
        values: list[str] = []
        at = found.end() - 1
        while not values or text.startswith("|", at):
            value, end = _next(_VALUE, text, at + 1, "|;")
            if not text[at + 1 : end].strip():
                raise CellError(f'a value of {quoted(column)} is missing; for a blank, write ""')
            values, at = [*values, value], end
        conditions.append(Condition(column, tuple(values), found[2] == "!="))
        at += 1
    return tuple(conditions)


def list_text(names: Iterable[str]) -> str:
    return ", ".join(map(_text, names))


def conditions_text(conditions: Iterable[Condition]) -> str:
    return "; ".join(
        f"{_text(one.column)}{'!=' if one.is_negated else '='}{'|'.join(map(_text, one.values))}"
        for one in conditions
    )


def _next(word: re.Pattern[str], text: str, at: int, stops: str) -> tuple[str, int]:
    found = word.match(text, at)
    if not found or text[found.end() : found.end() + 1] not in stops:
        raise CellError(
            f"the quotes in {quoted(text[at:].strip())} do not enclose a whole value; "
            "a quote within quotes is written twice"
        )
    return _unquoted(found[0]), found.end()


def _unquoted(word: str) -> str:
    word = word.strip()
    return word[1:-1].replace('""', '"').strip() if word.startswith('"') else word


def _text(word: str) -> str:
    return '"' + word.replace('"', '""') + '"' if _NEEDS_QUOTES.search(word) else word
