"""Collect everything that is wrong with the input, so that it can be told at once."""

import warnings
from collections import Counter

from gal_deap.errors import InputError

MAX_LISTED = 1_000


class DataWarning(UserWarning):
    """The data was read, but part of it was ignored or may not mean what was intended."""


class CellError(ValueError):
    """What is wrong with one cell. Whoever catches it knows where the cell is."""


class Faults:
    """Errors and warnings. Past `MAX_LISTED` errors in one file, the rest are only counted."""

    def __init__(self) -> None:
        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._counts: Counter[str] = Counter()
        self.issued: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._errors)

    def add(self, *messages: str) -> None:
        self._errors += messages

    def admits(self, label: str) -> bool:
        """Count one error in the file `label`, and say whether to spell it out."""
        self._counts[label] += 1
        return self._counts[label] <= MAX_LISTED

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def adopt(self, other: "Faults") -> None:
        self._errors += other.errors()
        self._warnings += other._warnings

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
        issued, self._warnings = self._warnings, []
        self.issued += issued
        for message in issued:
            warnings.warn(message, DataWarning, stacklevel=depth + 2)
        if self:
            raise InputError(self.errors())


def quoted(value: object) -> str:
    """A user's value for a message: short, and with nothing in it that a terminal would obey."""
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")
