"""The tables of a plan. A column that is not `core` is written only where it applies."""

from gal_deap.tables.schema.parts import (
    Column,
    Kind,
    Table,
    factory,
    food,
    name,
    number,
    period,
    whole,
)
from gal_deap.tables.schema.problem import LABELS, OFFER

_PERIOD = period("period", "From 1", "the period of the date")
_DATE = factory(period("date", "The period's first day, if the problem has dates", "none"))
_MODE = factory(name("mode", "The lane's mode, if any lane has one", "the only such lane"))
_ROUTE = food(name("route", "The offer's route, if any offer has one", "the only such offer"))
_ARRIVAL_PERIOD = factory(whole("arrival_period", "When it arrives", "not read"))
_ARRIVAL_DATE = factory(period("arrival_date", "That period's first day", "not read"))

PRODUCTION = Table(
    "production",
    "Every lot, made or bought.",
    (
        *OFFER,
        _ROUTE,
        _PERIOD,
        number("quantity", "Units in the lot"),
        _DATE,
        factory(name("make_or_buy", "The offer's, if anything can be bought", "not read")),
        food(name("resource", "The line on which it is made", "not read")),
        *LABELS,
    ),
    unique=("company", "item", "route", "period", "date"),
    required=True,
)
BY_LINE = Table(
    "production_by_line",
    "What each resource makes, with a column for each period.",
    (OFFER[0], name("resource", "The line"), OFFER[1], _ROUTE, *LABELS),
)
SHIPMENTS = Table(
    "shipments",
    "What is shipped, by period of departure, with deliveries and write-offs.",
    (
        name("origin", "Who sends it"),
        name("item", "What is carried"),
        name("destination", "A company, a customer, or `(waste)`"),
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
        _ROUTE,
        name("destination", "Where it goes; the company itself, if it has a store of the item"),
        _MODE,
        factory(period("order_date", "Its period's first day; for days, the last workday")),
        _ARRIVAL_DATE,
        number("quantity", "Units ordered"),
        number("price", "For each unit, after any price break"),
        number("value", "Quantity × price, without freight and the cost of ordering"),
        whole("order_period", "When the lot is bought and leaves"),
        _ARRIVAL_PERIOD,
        food(whole("order", "The number that a supplier's lines of one period share")),
        food(number("order_total", "The value of all of its lines", "not its first line")),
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
AWARD = Table(
    "award",
    "Who wins each item, and what the runner-up asks for the same volume.",
    (
        name("item", "What is bought"),
        name("winner", "Who supplies it"),
        number("quantity", "Units awarded"),
        number("never_used", "The item's units that are left at the end", "none"),
        number("share", "Of the item"),
        number("price", "For each unit, after any price break"),
        number("landed_price", "The landed cost of each unit"),
        number("landed_cost", "With freight, policies' prices and one-time costs"),
        name("runner_up", "The best bid that wins none of the item", "there is none"),
        number("runner_up_price", "At this quantity", "no runner-up"),
        number("runner_up_landed_price", "At this quantity", "no runner-up, or no lane"),
        number("runner_up_landed_cost", "At this quantity", "no runner-up, or no lane"),
        number("runner_up_extra", "Its landed cost less the winner's", "no runner-up, or no lane"),
        name("runner_up_note", "What keeps it from supplying this", "nothing"),
        *LABELS,
    ),
)
AWARD_BY_BIDDER = Table(
    "award_by_bidder",
    "What each bidder wins, is paid and refunds.",
    (
        name("company", "The bidder"),
        whole("items_bid", "Its offers"),
        whole("items_won", "Those with a lot"),
        number("spend", "On its goods, before rebates"),
        number("share", "Of all spend"),
        number("rebate", "What is refunded"),
        number("policy_prices", "What the `unit_cost` of policies puts on its lots"),
        number("freight", "On what it ships"),
        number("one_time_costs", "Orders, and the fixed costs of it, its offers and its lanes"),
        number("net_cost", "All of these, less the rebate"),
    ),
)
POLICY_TOTALS = Table(
    "policies",
    "Each total beside its limits, and what it costs or earns.",
    (
        name("policy", "Its name"),
        name("each", "Which of its totals", "it has only one"),
        number("total", "In the policy's measure"),
        number("ratio", "The total over that of `per`", "no `per`"),
        number("min", "As the policy states it", "none"),
        number("max", "As the policy states it", "none"),
        name("per", "The policy of which the limits are multiples", "none"),
        name("status", "`binds`, `missed` or `min dropped`", "within its limits"),
        number("eased_to", "The limit that is reached, one step easier", "none is reached"),
        number("saves_about", "What that would save", "unknown"),
        number("steps", "Those that are paid for", "it has none"),
        number("cost", "Prices, steps and penalties", "it has none"),
        number("rebate", "What it earns", "it has none"),
        number("threshold_reached", "That of the rebate", "none"),
        number("next_threshold", "That of the next tier", "none"),
    ),
)
OPEN_ORDERS = Table(
    "open_orders",
    "The receipts with an order number or a supplier, and when the plan needs each.",
    (
        name("advice", "What to do about it, such as `needed sooner` or `not needed`"),
        name("order", "Its number", "none"),
        name("supplier", "Who sends it", "none"),
        name("company", "Who gets it"),
        name("item", "What arrives"),
        number("quantity", "Units ordered"),
        number("spare", "Those for which the plan has no use", "none"),
        whole("due_period", "When it arrives"),
        factory(period("due_date", "That period's first day")),
        whole("needed_period", "When its first unit is needed", "never"),
        factory(period("needed_date", "That period's first day", "never")),
    ),
)
OCCASIONAL_TABLES = (AWARD, AWARD_BY_BIDDER, POLICY_TOTALS, BY_LINE, OPEN_ORDERS)
"""Only some plans have them."""
APART = "plan_"
"""In front of such a table's name, in a folder where that name is taken."""
OVERVIEW = Table("overview", "In a workbook, the plan in plain words.", ())
PLAN_TABLES = (
    *(AWARD, AWARD_BY_BIDDER, OVERVIEW, POLICY_TOTALS),
    *(PURCHASES, OPEN_ORDERS, PRODUCTION, BY_LINE, SHIPMENTS, SHORTAGES, LOAD, BALANCE),
    *(STOCK, BACKLOG, PARTNERS, SUMMARY, LOGBOOK),
)
"""In the order of a workbook's sheets."""
