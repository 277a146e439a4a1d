"""Collect everything that is wrong with the input, so that it can be told at once."""

import warnings
from collections import Counter
from collections.abc import Sequence

from gal_deap.errors import InputError

MAX_LISTED = 1_000
_ROWS_NAMED = 10
_LONGEST_QUOTE = 80


class DataWarning(UserWarning):
    """The data was read, but part of it was ignored or may not mean what was intended."""


class DataNotice(DataWarning):
    """How something with only one meaning was read. Even a strict reading accepts it."""

    heading = "Note"


class CellError(ValueError):
    """What is wrong with one cell. Whoever catches it knows where the cell is."""


class Faults:
    """Errors and warnings. Past `MAX_LISTED` errors in one file, the rest are only counted."""

    def __init__(self, strict: bool = False, told: Sequence[str] = ()) -> None:
        """Warnings that the user has been `told` are kept, but not issued again."""
        self._strict, self._told = strict, set(told)
        self._errors: list[str] = []
        self._warnings: dict[str, type[DataWarning]] = {}
        self._doubts: list[str] = []
        self._counts: Counter[str] = Counter()
        self.issued: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._errors)

    def add(self, *messages: str) -> None:
        self._errors += messages

    def lead(self, message: str) -> None:
        """Add an error that may be the cause of others."""
        self._errors.insert(0, message)

    def admits(self, label: str) -> bool:
        """Count one error in the file `label`, and say whether to spell it out."""
        self._counts[label] += 1
        return self._counts[label] <= MAX_LISTED

    def warn(self, message: str) -> None:
        self._warnings[message] = DataWarning

    def note(self, message: str) -> None:
        self._warnings[message] = DataNotice

    def adopt(self, other: "Faults") -> None:
        self._errors += other.errors()
        self._warnings |= other._warnings

    def errors(self) -> list[str]:
        return self._errors + [
            f"{label}: {count - MAX_LISTED:,} more faults are not listed"
            for label, count in self._counts.items()
            if count > MAX_LISTED
        ]

    def report(self, depth: int = 1) -> None:
        """Issue the warnings, which may explain the errors, and then raise those.

        `depth` counts our own functions between this one and the user's code.
        """
        pending, self._warnings = self._warnings, {}
        for message, category in pending.items():
            if self._strict and category is DataWarning:
                self._doubts.append(message)
            else:
                self.issued.append(message)
                if message not in self._told:
                    warnings.warn(message, category, stacklevel=depth + 2)
        if self:
            raise InputError(self.errors() + self._doubts)

    def conclude(self, depth: int = 1) -> None:
        """The last report, at which the warnings of a strict reading are faults."""
        self.report(depth + 1)
        if self._doubts:
            raise InputError(self._doubts)


def also_rows(numbers: Sequence[int]) -> str:
    """What follows the place of the first of several rows: the others, if there are any."""
    listed = ", ".join(f"row {number}" for number in numbers[:_ROWS_NAMED])
    more = f" and {len(numbers) - _ROWS_NAMED:,} more" if len(numbers) > _ROWS_NAMED else ""
    return f" (also {listed}{more})" if numbers else ""


def quoted(value: object) -> str:
    """A user's value for a message: short, and with nothing in it that a terminal would obey."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")
