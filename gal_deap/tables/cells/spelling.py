"""Match headings however they are spelled, and suggest what a mistyped word meant."""

import difflib
import unicodedata
from bisect import bisect
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from gal_deap.tables.faults import quoted

_NEIGHBOURS = 10
# Two letters of three in their order, as in "yse".
_SLIP = 0.66
_OTHER_WORDS = {
    "company": "supplier vendor partner plant factory",
    "item": "product part sku article material",
    "customer": "client buyer",
    "period": "duedate deliverydate due day week month",
    "quantity": "qty units amount demand",
    "parent": "product assembly item",
    "component": "part child material",
    "origin": "from source supplier company",
    "destination": "to customer",
    "unit_cost": "price unitprice cost",
    "min_lot": "moq minimumorder",
    "lot_multiple": "pack packsize multiple ordermultiple",
    "resource": "machine workcenter workcentre",
    "until": "to end enddate",
    "initial_stock": "stock onhand openingstock",
    "safety_stock": "minstock minimumstock",
}


def folded(text: object) -> str:
    """Only the letters and digits, in lower case: "Unit Cost" and `unit_cost` fold alike."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).casefold()))


def near_miss(heading: object, known: Iterable[str], present: Collection[str]) -> str | None:
    """The known heading that this one is probably a slip for.

    Beside the real `company`, a `company_id` is an extra column, so the likeness must be closer.
    """
    word = folded(heading)[:100]
    likeness = {name: difflib.SequenceMatcher(None, word, folded(name)).ratio() for name in known}
    close = [
        name for name, ratio in likeness.items() if ratio >= (0.9 if name in present else 0.75)
    ]
    return max(close, key=likeness.__getitem__, default=None)


def synonym_of(heading: object, absent: Collection[str]) -> str | None:
    """The absent column for which this heading is an everyday word."""
    word = folded(heading)
    return next((name for name in absent if word in _OTHER_WORDS.get(name, "").split()), None)


class Names:
    """A set of names that can suggest one of them in logarithmic time."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    @cached_property
    def _by_fold(self) -> dict[str, str]:
        return {folded(name): name for name in self._names}

    @cached_property
    def _sorted(self) -> tuple[list[str], list[str]]:
        return sorted(self._by_fold), sorted(word[::-1] for word in self._by_fold)

    def hint(self, name: str) -> str:
        """The end of a message that suggests the closest name, or nothing."""
        close = self._closest(name, 0.5)
        return f"; did you mean {quoted(close)}?" if close else ""

    def has_nearly(self, name: str) -> bool:
        """Whether this is one of the names, or a slip for one."""
        return name in self or self._closest(name, _SLIP) is not None

    def _closest(self, name: str, likeness: float) -> str | None:
        # One slip leaves the start or the end whole, so the name meant sorts nearby one way.
        word = folded(name)
        forwards, backwards = self._sorted
        nearby = {*_around(forwards, word), *(w[::-1] for w in _around(backwards, word[::-1]))}
        close = difflib.get_close_matches(word, nearby, n=1, cutoff=likeness)
        return self._by_fold[close[0]] if close else None


def _around(words: list[str], word: str) -> list[str]:
    place = bisect(words, word)
    return words[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
