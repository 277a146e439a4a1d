"""The tables of a plan."""

from gal_deap.tables.schema.parts import Column, Kind, Table, factory, name, number, period, whole
from gal_deap.tables.schema.problem import OFFER

_PERIOD = period("period", "From 1", "the period of the date")
_DATE = factory(period("date", "The period's first day, if the problem has dates", "none"))
PRODUCTION = Table(
    "production",
    "What is made.",
    (*OFFER, _PERIOD, number("quantity", "Units made"), _DATE),
    unique=("company", "item", "period", "date"),
    required=True,
)
SHIPMENTS = Table(
    "shipments",
    "What is shipped, by period of departure, deliveries to customers included.",
    (
        name("origin", "Who sends it"),
        name("item", "What is carried"),
        name("destination", "A company or a customer"),
        factory(name("mode", "The lane's mode, if any lane has one", "the only such lane")),
        _PERIOD,
        number("quantity", "Units shipped"),
        _DATE,
    ),
    unique=("origin", "item", "destination", "mode", "period", "date"),
    required=True,
)
PARTNERS = Table(
    "partners",
    "The offers that are used, with their totals.",
    (*OFFER, number("made", "Units made in all"), number("shipped", "Units shipped in all")),
)
STOCK = Table(
    "stock",
    "What offers and stores hold at the end of each period.",
    (*OFFER, _PERIOD, number("quantity", "Units held")),
)
BACKLOG = Table(
    "backlog",
    "How far each item is behind at the end of each period.",
    (name("item", "What is behind"), _PERIOD, number("quantity", "Units behind")),
)
LOGBOOK = Table(
    "logbook",
    "One row for each generation, with the algorithm's further columns.",
    (
        whole("gen", "The generation"),
        number("seconds", "Time since the start"),
        number("best", "The lowest cost so far"),
    ),
)
SUMMARY = Table(
    "summary",
    "In a workbook, what `summary.json` holds in a folder.",
    (name("field", "The name of a figure"), Column("value", Kind.SETTING, "Its value")),
)
PLAN_TABLES = (PRODUCTION, SHIPMENTS, PARTNERS, STOCK, BACKLOG, LOGBOOK, SUMMARY)
