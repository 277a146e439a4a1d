"""The tables of a plan. A column that is not `core` is written only where it applies."""

from gal_deap.tables.schema.parts import Column, Kind, Table, factory, name, number, period, whole
from gal_deap.tables.schema.problem import LABELS, OFFER

_PERIOD = period("period", "From 1", "the period of the date")
_DATE = factory(period("date", "The period's first day, if the problem has dates", "none"))
_MODE = factory(name("mode", "The lane's mode, if any lane has one", "the only such lane"))
_ARRIVAL_PERIOD = factory(whole("arrival_period", "When it arrives", "not read"))
_ARRIVAL_DATE = factory(period("arrival_date", "That period's first day", "not read"))

PRODUCTION = Table(
    "production",
    "Every lot, made or bought.",
    (
        *OFFER,
        _PERIOD,
        number("quantity", "Units in the lot"),
        _DATE,
        factory(name("make_or_buy", "The offer's, if anything can be bought", "not read")),
        *LABELS,
    ),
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
        _MODE,
        _PERIOD,
        number("quantity", "Units shipped"),
        _DATE,
        _ARRIVAL_PERIOD,
        _ARRIVAL_DATE,
    ),
    unique=("origin", "item", "destination", "mode", "period", "date"),
    required=True,
)
PURCHASES = Table(
    "purchases",
    "The orders to place with suppliers, earliest first.",
    (
        *OFFER,
        name("destination", "Where it goes; the company itself, if it has a store of the item"),
        _MODE,
        factory(period("order_date", "The first day of the order's period")),
        _ARRIVAL_DATE,
        number("quantity", "Units ordered"),
        number("price", "For each unit, after any price break"),
        number("value", "Quantity × price, without freight and the cost of ordering"),
        whole("order_period", "When the lot is bought and leaves"),
        _ARRIVAL_PERIOD,
        *LABELS,
    ),
)
SHORTAGES = Table(
    "shortages",
    "The demand that is never delivered.",
    (
        name("item", "What is short"),
        name("customer", "Who goes without"),
        _PERIOD,
        number("quantity", "Units given up"),
        _DATE,
    ),
)
LOAD = Table(
    "load",
    "The hours worked in each plant or resource whose hours are limited.",
    (
        name("company", "Whose hours they are"),
        name("resource", "Which of its pools", "the company's own hours"),
        _PERIOD,
        _DATE,
        number("hours", "Hours worked, overtime included"),
        number("available", "Hours that it has without overtime", "no limit"),
        number("overtime", "Hours of overtime"),
        number("utilisation", "Hours as a share of those available", "none are, or no limit"),
    ),
)
BALANCE = Table(
    "balance",
    "Demand, supply and stock of each item, with a column for each period.",
    (
        name("item", "What is counted, over all companies"),
        name("measure", "Such as demand, made, bought or stock"),
        number("opening", "The stock before the first period", "another measure"),
    ),
)
PARTNERS = Table(
    "partners",
    "The offers that are used, with their totals.",
    (
        *OFFER,
        number("made", "Units made in all", "it is bought"),
        factory(number("bought", "Units bought in all", "it is made")),
        number("shipped", "Units shipped in all"),
    ),
)
STOCK = Table(
    "stock",
    "What offers and stores hold at the end of each period.",
    (*OFFER, _PERIOD, number("quantity", "Units held"), _DATE),
)
BACKLOG = Table(
    "backlog",
    "How far each item is behind at the end of each period.",
    (name("item", "What is behind"), _PERIOD, number("quantity", "Units behind"), _DATE),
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
OVERVIEW = Table("overview", "A workbook's first sheet: the plan in plain words.", ())
PLAN_TABLES = (
    *(OVERVIEW, PURCHASES, PRODUCTION, SHIPMENTS, SHORTAGES, LOAD, BALANCE),
    *(STOCK, BACKLOG, PARTNERS, SUMMARY, LOGBOOK),
)
"""In the order of a workbook's sheets."""
