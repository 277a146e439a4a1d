"""Checking the tables of a spec, so that all its faults are listed at once."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.wording import suggestion

Table = dict[str, Any]

MAX_RUNS = 100_000


@dataclass(frozen=True)
class Kind:
    """What a key's value must be, in words and as a test."""

    words: str
    accepts: Callable[[Any], bool]

    def complaint(self, key: str, value: Any) -> str | None:
        return None if self.accepts(value) else f"{key} must be {self.words}, not {value!r}"

    def or_a(self, kind: type) -> "Kind":
        """An object that only a dict can hold, so the words stay those for a file."""
        return Kind(self.words, lambda value: isinstance(value, kind) or self.accepts(value))

    def or_list(self) -> "Kind":
        return Kind(
            f"{self.words}, or a list of such",
            lambda value: all(map(self.accepts, listed(value))) and value != [],
        )


def whole(least: int) -> Kind:
    return Kind(f"a whole number from {least}", lambda value: type(value) is int and value >= least)


TEXT = Kind("text", lambda value: isinstance(value, str) and bool(value.strip()))
NAMES = Kind("a list of names", lambda value: all(map(TEXT.accepts, listed(value))))
TABLE = Kind("a table", lambda value: isinstance(value, dict))
COST = Kind("a number from 0", lambda value: type(value) in (int, float) and 0 <= value < math.inf)
SWITCH = Kind("true or false", lambda value: isinstance(value, bool))
TEXT_OR_TABLE = Kind("text or a table", lambda value: TEXT.accepts(value) or TABLE.accepts(value))


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


@dataclass
class Reader:
    """Collects the faults of the spec at `path`. `where` names a table within it."""

    path: Path
    faults: list[str] = field(default_factory=list)

    def fault(self, where: str, message: str) -> None:
        self.faults.append(": ".join(filter(None, [str(self.path), where, message])))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(dict.fromkeys(self.faults))

    def checked(self, where: str, table: Table, kinds: Mapping[str, Kind]) -> Table:
        """The sound entries of `table`. Every other one is a fault."""
        sound = {}
        for key, value in table.items():
            if key not in kinds:
                self.fault(where, f"unknown key {key!r}; {suggestion(key, kinds)}")
            elif complaint := kinds[key].complaint(key, value):
                self.fault(where, complaint)
            else:
                sound[key] = value
        return sound

    def require_distinct(self, what: str, names: Iterable[object]) -> None:
        for name, count in Counter(names).items():
            if count > 1:
                self.fault("", f"{count} {what} are called {name!r}; each needs its own name")

    def combinations(self, where: str, axes: Mapping[str, list[Any]]) -> list[Table]:
        """Every way to take one value for each key."""
        if math.prod(map(len, axes.values())) > MAX_RUNS:
            self.fault(where, f"there are more than {MAX_RUNS} combinations")
            return []
        return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]

    def locate(self, relative: str) -> Path:
        return self.path.parent / Path(relative).expanduser()
