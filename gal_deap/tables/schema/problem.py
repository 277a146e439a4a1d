"""The tables and settings of a problem."""

from gal_deap.model.policies import MEASURES
from gal_deap.tables.schema.parts import (
    BUYING,
    FACTORY,
    FOOD,
    NO_LIMIT,
    OPEN,
    ORDERS,
    Column,
    Kind,
    Setting,
    Table,
    amount,
    choice,
    days,
    factory,
    food,
    name,
    number,
    period,
    term,
    whole,
)

_OWN = "the offer's own"
_OVERTIME = (
    number("overtime_hours", "Most time over `hours` in a period", "none, unless it has a cost"),
    number("overtime_cost", "Cost of each hour over; alone, it allows any overtime", "0"),
)
_PER = "The number of units that `unit_cost` is for, such as 100"
_CURRENCY = "That of the row's costs; see `currencies`"
_STATUS = term("status", Kind.TEXT, "An order that is done or cancelled is left out", "it is open")
_OFFERS_TERMS = (
    term("price_unit", Kind.NUMBER, _PER, "the offer's"),
    term("currency", Kind.TEXT, _CURRENCY, "the offer's"),
)
_OWN_CURRENCY = term("currency", Kind.TEXT, _CURRENCY, "the plan's")
LABELS = (
    Column("description", Kind.TEXT, "The item in words, for orders", "none", edition=BUYING),
    Column("unit", Kind.TEXT, "What the item is counted in, for orders", "none", edition=BUYING),
)
_ROUTE = food(name("route", "The one of the company's routes that is meant", "all of them"))
OFFER = name("company", "Who makes or supplies the item"), name("item", "What is offered")

OFFERS = Table(
    "offers",
    "One row for each item that a company can make or supply, or for each route or tier of price.",
    (
        *OFFER,
        food(name("route", "Tells a company's offers of one item apart, as two lines", "none")),
        factory(choice("make_or_buy", "What is bought needs no components", "make", "buy")),
        number("capacity", "Most units made in one period", NO_LIMIT),
        number("unit_cost", "Cost of each unit made or bought", "0"),
        number("setup_cost", "Cost of each period in which anything is made or ordered", "0"),
        number("holding_cost", "Cost of each unit in stock at the end of a period", "0"),
        number("fixed_cost", "Paid once if the offer makes or ships anything", "0"),
        number("min_lot", "Fewest units made or ordered in a period in which any are", "0"),
        factory(number("lot_multiple", "Every lot is a multiple of this pack", "any amount")),
        number("initial_stock", "Units on hand before period 1", "0"),
        factory(name("resource", "The row of `resources` whose hours it uses", "the company's")),
        number("unit_time", "The `hours` used by each unit", "1"),
        number("setup_time", "The `hours` used by each set-up", "0"),
        food(whole("ready_after", "Periods until a lot enters the stock", "0")),
        term("price_unit", Kind.NUMBER, _PER, "1"),
        term("currency", Kind.TEXT, _CURRENCY, "the company's"),
        *LABELS,
    ),
    unique=("company", "item", "route"),
    required=True,
)
DEMAND = Table(
    "demand",
    "What customers want, and when. Repeated rows add up.",
    (
        name("item", "What is wanted: a product, or a component sold as a spare"),
        name("customer", "Who wants it; not the name of a company", "`market`"),
        period("period", "When it is due"),
        number("quantity", "Units due"),
        _STATUS,
    ),
    required=True,
)
BOM = Table(
    "bom",
    "The bill of materials, without cycles. Repeated rows add up, with a warning.",
    (
        name("parent", "The item that is made"),
        name("component", "An item that goes into it"),
        number("quantity", "Units of the component in one unit of the parent"),
        factory(
            name("company", "A maker whose rows replace all others of the parent", "every maker")
        ),
        _ROUTE,
        term("base_quantity", Kind.NUMBER, "The units of the parent that `quantity` is for", "1"),
        term("scrap", Kind.SHARE, "What is needed on top of `quantity`: 0.04 or 4%", "0"),
    ),
)
LANES = Table(
    "lanes",
    "The ways on which goods may move.",
    (
        name("origin", "A company that offers or stores the item"),
        name("item", "What is carried", "all that the origin has and the destination can use"),
        name("destination", "A company, or a customer named in `demand`"),
        factory(name("mode", "Tells lanes with the same ends apart, as sea and air", "none")),
        number("unit_cost", "Cost of each unit shipped", "0"),
        number("fixed_cost", "Paid once if the lane is used; see `link_charge`", "0"),
        factory(number("shipment_cost", "Cost of each period in which the item leaves", "0")),
        whole("lead_time", "Periods between departure and arrival", "0"),
        days("weekdays", "The days on which goods may arrive"),
        term("price_unit", Kind.NUMBER, _PER, "1"),
        _OWN_CURRENCY,
    ),
    unique=("origin", "item", "destination", "mode"),
)
STORES = Table(
    "stores",
    "Where a company may keep an item: a plant's components, a warehouse, a depot. "
    "The stock of repeated rows adds up.",
    (
        name("company", "Who keeps the item"),
        name("item", "What is kept"),
        number("holding_cost", "Cost of each unit held at a period's end", "the offer's, or 0"),
        number("initial_stock", "Units on hand before period 1, besides the offer's", "0"),
        number("safety_stock", "Fewest units held at the end of a period", "0"),
        number("safety_cost", "Cost of each unit below that, per period", "never below"),
        number("max_stock", "Most units held at the end of a period", NO_LIMIT),
        food(whole("max_age", "Most period ends that a unit may spend here", NO_LIMIT)),
        food(number("waste_cost", "Cost of each unit written off", "none is; 0 with `max_age`")),
        _OWN_CURRENCY,
        *LABELS,
    ),
    unique=("company", "item"),
    edition=FACTORY,
)
RECEIPTS = Table(
    "receipts",
    "Open orders and goods in transit, which are paid for and will arrive. Repeated rows add up.",
    (
        name("company", "Who gets the goods, into its store or its offer's stock"),
        name("item", "What arrives"),
        period("period", "When it arrives; a date before the start counts in period 1"),
        number("quantity", "Units that arrive"),
        food(whole("age", "For a batch on hand in period 1, the period ends it has spent", "0")),
        _STATUS,
        Column("order", Kind.TEXT, "The order's number, for the results", "none", edition=ORDERS),
        Column("supplier", Kind.TEXT, "Who sends it, for the results", "none", edition=ORDERS),
    ),
    edition=FACTORY,
)
PRICE_BREAKS = Table(
    "price_breaks",
    "Lower prices for larger lots of an offer.",
    (
        *OFFER,
        _ROUTE,
        number("quantity", "The smallest lot that gets the price"),
        number("unit_cost", "Cost of every unit of such a lot"),
        *_OFFERS_TERMS,
    ),
    unique=("company", "item", "route", "quantity"),
    edition=FACTORY,
)
RESOURCES = Table(
    "resources",
    "Lines, machines or crews whose hours several offers of a company share.",
    (
        name("company", "Who has the resource"),
        name("resource", "Its name in `offers` and `calendar`"),
        number("hours", "Time in each period", NO_LIMIT),
        *_OVERTIME,
        days("workdays", "The days on which it may have lots"),
        _OWN_CURRENCY,
    ),
    unique=("company", "resource"),
    edition=FACTORY,
)
ITEMS = Table(
    "items",
    "Rules for single items.",
    (
        name("item", "An item that is offered or stored"),
        factory(choice("whole", "Whether lots and shipments are whole numbers", "no", "yes")),
        number("backlog_cost", "Cost of each unit behind, per period", "never late to customers"),
        factory(number("shortage_cost", "Cost of each unit never delivered", "all is delivered")),
        whole("max_sources", "Most companies used for the item", NO_LIMIT),
        factory(
            Column("max_share", Kind.SHARE, "Largest part from one offer: 0.6 or 60%", NO_LIMIT)
        ),
        _OWN_CURRENCY,
        *LABELS,
    ),
    unique=("item",),
)
COMPANIES = Table(
    "companies",
    "Rules for single companies.",
    (
        name("company", "A company that has an offer or a store"),
        factory(number("fixed_cost", "Paid once if it makes, ships or is sent anything", "0")),
        whole("max_items", "Most of its offers used", NO_LIMIT),
        number("hours", "Time in each period, shared by its offers without a resource", NO_LIMIT),
        *map(factory, _OVERTIME),
        days("workdays", "The days on which it may have lots, and goods may leave it"),
        term("currency", Kind.TEXT, "That of its costs, here and in `offers`", "the plan's"),
    ),
    unique=("company",),
)
CUSTOMERS = Table(
    "customers",
    "What a customer pays, and its own terms. Column by column, a row with an item wins.",
    (
        name("customer", "A customer named in `demand`"),
        name("item", "What the row is about", "all of its items"),
        number("price", "Earned for each unit delivered, and lost for each given up", "0"),
        number("backlog_cost", "Cost of each unit late, per period", "the item's"),
        number("shortage_cost", "Cost of each unit given up, besides its price", "the item's"),
        _OWN_CURRENCY,
    ),
    unique=("customer", "item"),
    edition=FOOD,
)
CALENDAR = Table(
    "calendar",
    "Values that replace the usual ones for a time, as for a shutdown or a price rise.",
    (
        name("company", "Whose values change"),
        name("item", "An item that it offers or stores", "all of its items"),
        _ROUTE,
        factory(name("resource", "The resource whose `hours` change", "the company's own hours")),
        period("period", "When the values begin to apply"),
        factory(period("until", "The last period or day on which they apply", "one period")),
        number("capacity", "As in `offers`; 0 closes the period", _OWN),
        number("unit_cost", "As in `offers`", _OWN),
        number("setup_cost", "As in `offers`", _OWN),
        number("holding_cost", "As in `offers` and `stores`", "the offer's or store's own"),
        factory(number("hours", "For a row with no item; 0 stops overtime too", "unchanged")),
        *_OFFERS_TERMS,
    ),
)
CURRENCIES = Table(
    "currencies",
    "Exchange rates, for costs in more than one currency.",
    (
        name("currency", "Its code or sign, such as JPY"),
        number("rate", "What one unit of it is worth in the plan's currency"),
    ),
    unique=("currency",),
    edition=BUYING,
)
POLICIES = Table(
    "policies",
    "Totals over the plan that are limited, priced or only reported.",
    (
        name("name", "Shown in messages and results. Rows with one name are tiers of a rebate"),
        Column(
            "of",
            Kind.LIST,
            "What is added up: `lots`, `purchases`, `production`, `shipments` or `stock`",
        ),
        Column("where", Kind.CONDITIONS, "Which of them, as in `country=CN; item!=Bolt`", "all"),
        period("period", "The first period that counts; alone, the only one", "from the first"),
        period("until", "The last period that counts", "that `period`, or the last"),
        Column("each", Kind.LIST, "Columns, with a total for each combination", "one total"),
        choice("measure", "What each lot, shipment or stock adds", *MEASURES),
        name("weight", "A column of numbers by which the measure is multiplied", "1"),
        Column("count", Kind.LIST, "Columns whose combinations in use are counted", "the measure"),
        amount("min", "The least that each total may be", "none"),
        amount("max", "The most that each total may be", NO_LIMIT),
        name("per", "A policy of whose total `min` and `max` are multiples", "they are amounts"),
        choice("if_used", "Whether `min` holds only for a total that is used", "no", "yes"),
        amount("penalty", "Cost of each unit by which a total misses a limit", "limits must hold"),
        amount("unit_cost", "Cost of each unit of the total", "0"),
        amount("step", "How much of the total one `step_cost` pays for", "all of it"),
        amount("step_cost", "Cost of each `step`, or part of one", "0"),
        amount("step_hours", "Hours taken by each `step`, or part of one", "0"),
        amount("threshold", "The total from which the `rebate` is earned", "no rebate"),
        amount("rebate", "The share of the lots' spend that is refunded: 0.05 or 5%", "none"),
    ),
    edition=OPEN,
)
TOTALS_SO_FAR = Table(
    "totals_so_far",
    "What the totals of policies held before period 1.",
    (
        name("policy", "Its name in `policies`"),
        Column("total", Kind.CONDITIONS, "Its cells in `each`, as `company=Brno`", "the only one"),
        number("amount", "What the total has reached", "0"),
        number("spend", "Past spend on which its rebate is still to be paid", "0"),
        Column("holds", Kind.CONDITIONS, "One combination that a `count` already has", "none"),
    ),
    edition=OPEN,
)
SCENARIOS = Table(
    "scenarios",
    "Changes to the other tables, in order, that hold only in one scenario.",
    (
        name("scenario", "Its name. `base` is the problem as it stands"),
        name("table", "The table whose rows change"),
        Column("where", Kind.CONDITIONS, "Which of them, as in `country=CN; item!=Bolt`", "all"),
        name("column", "The column that changes", "the rows are removed"),
        Column("value", Kind.TEXT, "The new cell, or `*1.1`, `+5` or `-5`", "a blank"),
        number("probability", "Of the scenario, on any of its rows", "0, or all alike"),
    ),
    edition=OPEN,
)
SETTINGS = Table(
    "settings",
    "Choices that hold for the whole problem.",
    (name("setting", "The name of a setting"), Column("value", Kind.SETTING, "Its value")),
    unique=("setting",),
)
PROBLEM_TABLES = (
    *(OFFERS, DEMAND, BOM, LANES, STORES, RECEIPTS, PRICE_BREAKS, RESOURCES),
    *(ITEMS, COMPANIES, CUSTOMERS, CALENDAR, CURRENCIES, POLICIES, TOTALS_SO_FAR),
    *(SCENARIOS, SETTINGS),
)

MAPPING = Table(
    "mapping",
    "What your own names for files, sheets and headings mean.",
    (
        name("name", "A heading, or a file or sheet, in whose name `*` stands for any text"),
        name("means", "One of the columns or tables above, or `ignore`"),
        name("table", "The table in which a heading means that", "each that has the column"),
    ),
    unique=("name", "table"),
)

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
    Setting(
        "workdays",
        "The days on which orders are dated, and that count in a calendar row for part of a week",
        "`Mon-Fri`",
        ("Mon-Fri", "Mon-Sat", "Mon-Sun", "Sun-Thu"),
    ),
    Setting(
        "first_month",
        "Whether a month that begins at `start` has only its part of hours and capacity",
        "`part`",
        ("part", "whole"),
    ),
    Setting("decimal", "The decimal mark in `1,375`", "what the file shows", ("point", "comma")),
    Setting("date_order", "How to read `03/04/2027`", "what the other dates show", ("dmy", "mdy")),
    Setting("encoding", "The code page of CSV files that are not Unicode", "`cp1252`"),
)
