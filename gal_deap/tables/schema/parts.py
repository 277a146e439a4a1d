"""What a table, a column and a setting are."""

from dataclasses import dataclass, replace
from enum import Enum

NO_LIMIT = "no limit"
FACTORY, BUYING, OPEN, FOOD, ORDERS = 2, 3, 4, 5, 6
"""The editions of the tables after the first. What is added later gets the next number."""


class Kind(Enum):
    """What a column holds. The values are the manual's words."""

    NAME = "name"
    TEXT = "text"
    NUMBER = "number"
    WHOLE = "whole number"
    SHARE = "share"
    CHOICE = "choice"
    PERIOD = "period or date"
    AMOUNT = "number or column"
    DAYS = "days of the week"
    LIST = "list"
    CONDITIONS = "conditions"
    SETTING = "see Settings"


@dataclass(frozen=True)
class Column:
    """A column whose `blank` is None is required.

    Stored files may hold something else under the name of a column or table of a later `edition`.
    So such a one is read only where it is ours, and written only where it is used.
    """

    name: str
    kind: Kind
    meaning: str
    blank: str | None = None
    choices: tuple[str, ...] = ()
    edition: int = 1

    @property
    def core(self) -> bool:
        return self.edition == 1

    @property
    def required(self) -> bool:
        return self.blank is None


@dataclass(frozen=True, eq=False)
class Table:
    """No two rows may agree in all of the `unique` columns."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    required: bool = False
    edition: int = 1

    @property
    def core(self) -> bool:
        return self.edition == 1

    @property
    def keys(self) -> list[str]:
        """The names that a row is about."""
        return [c.name for c in self.columns if c.required and c.kind is Kind.NAME]

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def core_header(self) -> list[str]:
        return [column.name for column in self.columns if column.core]

    def column(self, name: str) -> Column:
        return self.columns[self.header.index(name)]


@dataclass(frozen=True)
class Setting:
    name: str
    meaning: str
    default: str
    choices: tuple[str, ...] = ()


def name(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.NAME, meaning, blank)


def number(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.NUMBER, meaning, blank)


def whole(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.WHOLE, meaning, blank)


def amount(name: str, meaning: str, blank: str) -> Column:
    return Column(name, Kind.AMOUNT, meaning, blank)


def period(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.PERIOD, meaning, blank)


def choice(name: str, meaning: str, *choices: str) -> Column:
    """A blank means the first choice."""
    return Column(name, Kind.CHOICE, meaning, f"`{choices[0]}`", choices)


def factory(column: Column) -> Column:
    return replace(column, edition=FACTORY)


def food(column: Column) -> Column:
    return replace(column, edition=FOOD)


def days(name: str, meaning: str) -> Column:
    return Column(name, Kind.DAYS, meaning, "every day", edition=FOOD)


def term(name: str, kind: Kind, meaning: str, blank: str) -> Column:
    """A column that says how the others of its row are meant. Reading works it into them."""
    return Column(name, kind, meaning, blank, edition=BUYING)
