"""Warn of names that are probably not what they seem.

The columns looked at define the names, so a slip in them makes a new name instead of a fault.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.doubts.looks import OFF_WORDS
from gal_deap.tables.faults import quoted
from gal_deap.tables.layout.odd_rows import is_total_word
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import OFFERS
from gal_deap.tables.schema.references import NOBODY

_DEFINING = {
    "company": ("offers", "stores"),
    "item": ("offers", "stores"),
    "customer": ("demand",),
    "mode": ("lanes",),
    "route": ("offers",),
    "resource": ("resources",),
}
_USES = {
    "company": (("lanes", "origin"), ("lanes", "destination"), ("companies", "company")),
    "item": (("demand", "item"), ("bom", "parent"), ("bom", "component")),
    "customer": (("lanes", "destination"),),
}
_RETYPE = "format the column as text and export it again"
_ODD = {
    r"\d(?:[.,]\d+[Ee]\+?|[Ee]\+)\d+": (
        f"is a number in scientific notation, so its spelling is lost and two names may have "
        f"become one; {_RETYPE}"
    ),
    r"\d\d?-(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)": (
        f"looks like a name that a spreadsheet turned into a date; {_RETYPE}"
    ),
    r"""(?i:["〃”]|''|-"-|ditto|dto\.?|same(?: as above)?|as above)""": (
        "is read as a name, not as the one above it; write that name out"
    ),
    rf"(?i:(?:[#;!~*%]+|//|--)\s*[^\W\d].*|[(\[][^()\[\]]+[)\]]|.*[(\[*-]\s*(?:{OFF_WORDS}|old|off)\W*"
    r"|.*\b(?:do not use|don't use)\b.*|\W*(?:obsolete|inactive|deleted|zzz?|xxx?)[\W_].*)": (
        "looks switched off, and is read all the same; delete the row if it does not count"
    ),
}
_ANY_ODD = re.compile("|".join(f"({pattern})" for pattern in _ODD))
_UNSEEN = re.compile(r"(?<![\d.,])0+(?=\d)|[\u0300-\u036f]|\.$")
_GAPS = re.compile(r"(?<=\D)[-_.,/'’]+(?=\w)|(?<=\d)[-_.,/]+(?=[^\W\d])")
_WORD = re.compile(r"[^\W\d_]{5,30}")


def warn_of_names(sites: Sites) -> None:
    links = {frozenset(pair) for _, pair in sites.sound("bom", "parent", "component")}
    for column, names in _DEFINING.items():
        tables = [sites.tables[name] for name in names if name in sites.tables]
        uses = [sites.tables[t][c] for t, c in _USES.get(column, ()) if t in sites.tables]
        used = set().union(*uses) - {None}
        alike = _warn_of_lookalikes(tables, column, links if column == "item" else set())
        for rows in tables:
            _warn_of_odd_names(rows, column, used)
            if rows.table is OFFERS:  # Elsewhere it shows as a customer or store without lanes.
                _warn_of_slips(rows, column, used, alike)


def plain(name: str) -> str:
    """Without case, spaces, accents, punctuation and leading zeros."""
    text = re.sub(r"(?<=\d)\.0+$", "", unicodedata.normalize("NFKD", name.casefold()))
    return _GAPS.sub("", _UNSEEN.sub("", text)).replace(" ", "")


def _warn_of_lookalikes(
    tables: Sequence[Rows], column: str, links: set[frozenset[str]]
) -> set[str]:
    """Two items that `links` makes one of the other are plainly meant to be two."""
    first: dict[str, str] = {}
    found: set[str] = set()
    for rows in tables:
        alike = {
            name: other
            for name in dict.fromkeys(rows[column])
            if name
            and (other := first.setdefault(plain(name), name)) != name
            and frozenset((name, other)) not in links
        }
        if alike:
            name, other = next(iter(alike.items()))
            rows.warn(
                _rows_of(rows, column, set(alike)),
                column,
                f"{quoted(name)} and {quoted(other)} differ only in case, spaces, punctuation, "
                "accents or leading zeros, and are taken as two names",
            )
        found.update(alike, alike.values())
    return found


def _warn_of_odd_names(rows: Rows, column: str, used: set[str]) -> None:
    doubts: dict[str, list[str]] = {}
    for name in filter(None, dict.fromkeys(rows[column])):
        if name != NOBODY and (found := _ANY_ODD.fullmatch(name)):
            doubts.setdefault(list(_ODD.values())[(found.lastindex or 1) - 1], []).append(name)
        elif name not in used and is_total_word(name):
            doubt = "is read as a name; if this is a row of totals, remove it"
            doubts.setdefault(doubt, []).append(name)
    for doubt, names in doubts.items():
        rows.warn(_rows_of(rows, column, set(names)), column, f"{quoted(names[0])} {doubt}")


def _warn_of_slips(rows: Rows, column: str, used: set[str], alike: set[str]) -> None:
    """A name that no other table uses, one letter away from a name that they do."""
    unused = [n for n in dict.fromkeys(rows[column]) if n and n not in used and n not in alike]
    near = {key: name for name in (sorted(used) if unused else ()) for key in _slips(name)}
    meant = {name: near[key] for name in unused for key in _slips(name) if key in near}
    messages = {
        index: f"{quoted(name)} is in no other table; did you mean {quoted(meant[name])}?"
        for index, name in enumerate(rows[column] if meant else ())
        if name in meant
    }
    rows.warn_each(column, messages)


def _slips(name: str) -> Iterator[str]:
    """The name, and the name less any letter of a long word but the first."""
    name = name.casefold()
    yield name
    for word in _WORD.finditer(name):
        yield from (name[:at] + name[at + 1 :] for at in range(word.start() + 1, word.end()))


def _rows_of(rows: Rows, column: str, names: set[str]) -> list[int]:
    return [index for index, name in enumerate(rows[column]) if name in names]
