"""Every table, column and setting, stated once for reading, writing and the manual."""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    """What a column holds. The values are the manual's words."""

    NAME = "name"
    NUMBER = "number"
    WHOLE = "whole number"
    PERIOD = "period or date"
    SETTING = "see Settings"


@dataclass(frozen=True)
class Column:
    """A column whose `blank` is None is required."""

    name: str
    kind: Kind
    meaning: str
    blank: str | None = None

    @property
    def required(self) -> bool:
        return self.blank is None


@dataclass(frozen=True)
class Table:
    """No two rows may agree in all of the `unique` columns."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    required: bool = False

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]


@dataclass(frozen=True)
class Setting:
    name: str
    meaning: str
    default: str
    choices: tuple[str, ...] = ()


NO_LIMIT = "no limit"
_OWN = "the offer's own"


def _name(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.NAME, meaning, blank)


def _number(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.NUMBER, meaning, blank)


def _whole(name: str, meaning: str, blank: str | None = None) -> Column:
    return Column(name, Kind.WHOLE, meaning, blank)


_OFFER = _name("company", "Who makes or supplies the item"), _name("item", "What is offered")
_LANE = (
    _name("origin", "A company that offers the item"),
    _name("item", "What is carried"),
    _name("destination", "A company, or a customer named in `demand`"),
)

OFFERS = Table(
    "offers",
    "One row for each item that a company can make or supply.",
    (
        *_OFFER,
        _number("capacity", "Most units made in one period", NO_LIMIT),
        _number("unit_cost", "Cost of each unit made", "0"),
        _number("setup_cost", "Cost of each period in which anything is made", "0"),
        _number("holding_cost", "Cost of each unit in stock at the end of a period", "0"),
        _number("fixed_cost", "Paid once if the offer makes or ships anything", "0"),
        _number("min_lot", "Fewest units made in a period in which any are made", "0"),
        _number("initial_stock", "Units on hand before period 1", "0"),
        _number("unit_time", "The company's `hours` used by each unit", "1"),
        _number("setup_time", "The company's `hours` used by each set-up", "0"),
    ),
    unique=("company", "item"),
    required=True,
)
DEMAND = Table(
    "demand",
    "What customers want, and when. Repeated rows add up.",
    (
        _name("item", "What is wanted: a product, or a component sold as a spare"),
        _name("customer", "Who wants it; not the name of a company", "`market`"),
        Column("period", Kind.PERIOD, "When it is due"),
        _number("quantity", "Units due"),
    ),
    required=True,
)
BOM = Table(
    "bom",
    "The bill of materials, without cycles. Repeated rows add up, with a warning.",
    (
        _name("parent", "The item that is made"),
        _name("component", "An item that goes into it"),
        _number("quantity", "Units of the component in one unit of the parent"),
    ),
)
LANES = Table(
    "lanes",
    "The routes on which goods may move.",
    (
        *_LANE,
        _number("unit_cost", "Cost of each unit shipped", "0"),
        _number("fixed_cost", "Paid once if the lane is used; see `link_charge`", "0"),
        _whole("lead_time", "Periods between departure and arrival", "0"),
    ),
    unique=("origin", "item", "destination"),
)
ITEMS = Table(
    "items",
    "Rules for single items.",
    (
        _name("item", "An item that is offered"),
        _number("backlog_cost", "Cost of each unit behind, per period", "never late to customers"),
        _whole("max_sources", "Most companies used for the item", NO_LIMIT),
    ),
    unique=("item",),
)
COMPANIES = Table(
    "companies",
    "Rules for single companies.",
    (
        _name("company", "A company that has an offer"),
        _whole("max_items", "Most of its offers used", NO_LIMIT),
        _number("hours", "Time in each period, shared by all of its offers", NO_LIMIT),
    ),
    unique=("company",),
)
CALENDAR = Table(
    "calendar",
    "Values that replace an offer's own in one period, as for a shutdown or a price rise.",
    (
        *_OFFER,
        Column("period", Kind.PERIOD, "When the values apply"),
        _number("capacity", "As in `offers`; 0 closes the period", _OWN),
        _number("unit_cost", "As in `offers`", _OWN),
        _number("setup_cost", "As in `offers`", _OWN),
        _number("holding_cost", "As in `offers`", _OWN),
    ),
    unique=("company", "item", "period"),
)
SETTINGS = Table(
    "settings",
    "Choices that hold for the whole problem.",
    (_name("setting", "The name of a setting"), Column("value", Kind.SETTING, "Its value")),
    unique=("setting",),
)
PROBLEM_TABLES = (OFFERS, DEMAND, BOM, LANES, ITEMS, COMPANIES, CALENDAR, SETTINGS)

KNOWN_SETTINGS = (
    Setting("periods", "The number of periods", "the last in `demand`, zero rows included"),
    Setting(
        "link_charge",
        "A lane's `fixed_cost` is paid if it carries goods, or also if both of its ends are chosen",
        "`used`",
        ("used", "selected"),
    ),
    Setting("closing_stock", "Whether stock may be left at the end", "`free`", ("free", "zero")),
    Setting("bucket", "The length of a period", "needed with dates", ("day", "week", "month")),
    Setting("start", "The date on which period 1 begins", "the first date"),
    Setting("decimal", "The decimal mark in `1,375`", "what the file shows", ("point", "comma")),
    Setting("date_order", "How to read `03/04/2027`", "what the other dates show", ("dmy", "mdy")),
    Setting("encoding", "The code page of CSV files that are not Unicode", "`cp1252`"),
)

_PERIOD = _whole("period", "From 1")
PRODUCTION = Table(
    "production",
    "What is made.",
    (*_OFFER, _PERIOD, _number("quantity", "Units made")),
    unique=("company", "item", "period"),
    required=True,
)
SHIPMENTS = Table(
    "shipments",
    "What is shipped, by period of departure, deliveries to customers included.",
    (*_LANE, _PERIOD, _number("quantity", "Units shipped")),
    unique=("origin", "item", "destination", "period"),
    required=True,
)
PARTNERS = Table(
    "partners",
    "The offers that are used, with their totals.",
    (*_OFFER, _number("made", "Units made in all"), _number("shipped", "Units shipped in all")),
)
STOCK = Table(
    "stock",
    "What is in stock at the end of each period.",
    (*_OFFER, _PERIOD, _number("quantity", "Units held")),
)
BACKLOG = Table(
    "backlog",
    "How far each item is behind at the end of each period.",
    (_name("item", "What is behind"), _PERIOD, _number("quantity", "Units behind")),
)
LOGBOOK = Table(
    "logbook",
    "One row for each generation, with the algorithm's further columns.",
    (
        _whole("gen", "The generation"),
        _number("seconds", "Time since the start"),
        _number("best", "The lowest cost so far"),
    ),
)
SUMMARY = Table(
    "summary",
    "In a workbook, what `summary.json` holds in a folder.",
    (_name("field", "The name of a figure"), Column("value", Kind.SETTING, "Its value")),
)
PLAN_TABLES = (PRODUCTION, SHIPMENTS, PARTNERS, STOCK, BACKLOG, LOGBOOK, SUMMARY)
