"""Match headings however they are spelled, and suggest what a mistyped word meant."""

import difflib
import re
import unicodedata
from bisect import bisect
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from gal_deap.tables.faults import quoted

_NEIGHBOURS = 10
# Two letters of three in their order, as in "yse".
_SLIP = 0.66
_WORD_SLIP = 0.75
_FIRST_LETTER_SLIP = 0.87
_SLIP_BESIDE_IT = 0.9
_WORTH_A_HINT = 0.5
_LONGEST_WORD = 100
_WORDS = re.compile(r"[A-Z]?[a-z]+|[^\W\d_]+|\d+")


def folded(text: object) -> str:
    """Only the letters and digits, in lower case: "Unit Cost" and `unit_cost` fold alike."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(text)).casefold()))


def near_miss(heading: object, known: Iterable[str], present: Collection[str]) -> str | None:
    """The known heading that this one is probably a slip for.

    Beside the real `company`, a `company_id` is an extra column, so the likeness must be closer.
    """
    word = folded(heading)[:_LONGEST_WORD]
    likeness = {name: difflib.SequenceMatcher(None, word, folded(name)).ratio() for name in known}
    close = [
        name
        for name, ratio in likeness.items()
        if ratio >= (_SLIP_BESIDE_IT if name in present else _WORD_SLIP)
    ]
    return max(close, key=likeness.__getitem__, default=None)


def words_of(text: object) -> list[str]:
    """In lower case. "ToolingCost 2" has three."""
    return [word.casefold() for word in _WORDS.findall(str(text))]


def is_misspelling(heading: object, name: str) -> bool:
    """Whether a near miss has no word of its own, as "Tooling cost" has beside `holding_cost`."""
    parts = [*name.split("_"), folded(name)]
    return all(
        word in folded(name) or any(_is_slip(word, part) for part in parts)
        for word in words_of(heading)
    )


def _is_slip(word: str, meant: str) -> bool:
    likeness = difflib.SequenceMatcher(None, word[:_LONGEST_WORD], meant).ratio()
    enough = _WORD_SLIP if word[0] == meant[0] else _FIRST_LETTER_SLIP
    return likeness >= enough or sorted(word) == sorted(meant) or _is_shortened(word, meant)


def _is_shortened(word: str, meant: str) -> bool:
    short, long = sorted((word, meant), key=len)
    letters = iter(long)
    return short[0] == long[0] and all(letter in letters for letter in short)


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
        close = self._closest(name, _WORTH_A_HINT) or self._begun_by(name)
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
        is_chance = close and len(close[0]) <= 2 and len(word) > 4  # As "IN" is within "China".
        return self._by_fold[close[0]] if close and not is_chance else None

    def _begun_by(self, name: str) -> str | None:
        word = folded(name)
        begun = [one for one in _around(self._sorted[0], word) if one.startswith(word)]
        return self._by_fold[begun[0]] if len(begun) == 1 and len(word) > 2 else None


def _around(words: list[str], word: str) -> list[str]:
    place = bisect(words, word)
    return words[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
