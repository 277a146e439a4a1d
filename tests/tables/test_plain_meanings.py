"""What has only one meaning is read, from CSV files and from workbooks alike."""

import pytest
from exports import (
    DEMAND,
    LANES,
    LONG,
    OFFERS,
    STORES,
    across,
    as_folder,
    as_workbook,
    assert_said,
    down,
    meant,
    read,
    settings,
)

WEEKS, MONTHS = settings(bucket="week"), settings(bucket="month")
TWO = {"demand": "item,customer,1,2\nPump,Depot,30,40\nPump,Quay,10,20\n"}
TWO_DOWN = {"demand": LONG + "Pump,Depot,1,30\nPump,Quay,1,10\nPump,Depot,2,40\nPump,Quay,2,20\n"}
RIVALS = {"offers": "company,item,capacity\nNorvik,Pump,50\nKitano,Pump,70\n"}
PARTS = {"offers": OFFERS + "Norvik,Rotor,3,,\nNorvik,Blade,1,,\nNorvik,Fan,4,,\n"}
BOM = PARTS | {"bom": "parent,component,quantity\nPump,Rotor,2\nRotor,Blade,6\n"}
RECEIPTS = {"receipts": "company,item,period,quantity\nNorvik,Pump,1,5\nNorvik,Pump,2,7\n"}
CLOSED = "company,item,period,capacity\nNorvik,Pump,{},0\n"
TOTALS, COMMENT = "ignored, as it is a row of totals", "ignored, as it starts with a comment"


def plus(tables, rows):
    ((name, text),) = tables.items()
    return {name: text + rows}


def offer(**cells):
    return {"offers": f"company,item,{','.join(cells)}\nNorvik,Pump,{','.join(cells.values())}\n"}


def indented(header, *rows):
    return PARTS | {"bom": "\n".join([header, *rows])}


PERIODS = [
    *((across(*(form.format(n) for n in (1, 2, 3))), {}) for form in ("CW {}", "KW0{}", "{}. KW")),
    (across("CW 10", "CW 11", "CW 12"), {}, "week 10 of the year is period 1"),
    *(
        (layout(*(form.format(n) for n in (5, 6, 7))) | WEEKS, {})
        for layout, form in [
            (across, "KW0{}/2027"),
            (across, "Week {} 2027"),
            (across, "2027 CW{}"),
            (down, "W0{}-27"),
            (down, "2027-W0{}-3"),
            (down, "20270{}"),
        ]
    ),
    (down("2027-12", "2027-13", "2027-14") | WEEKS, {}),
    (down("20270104", "20270111", "20270118") | WEEKS, {}),
    (across("20270104", "20270111", "20270118") | WEEKS, {}),
    (across("w/c 4 Jan 2027", "w/c 11 Jan 2027", "w/c 18 Jan 2027") | WEEKS, {}),
    (across("Dec 26", "Jan 27", "Feb 27") | MONTHS, {}),
    (across("Jan'27", "Feb27", "2027 Mrz") | MONTHS, {}),
    (down("202612", "2027M01", "02.2027") | MONTHS, {}),
    (across("Jan", "Feb.", "MARCH") | MONTHS, {}),
    (across("Nov", "Dec", "Jan"), {}, "month 11 of the year is period 1"),
    (down("Jan", "Feb", "Mar") | settings(bucket="month", start="2026-12-01"), down(2, 3, 4)),
    (across("W51", "W52", "W01"), {}, "week 1 follows week 52"),
    (down("Week 52", "Week 1", "Week 2"), {}, "week 1 follows week 52"),
    (across("CW52", "CW53", "CW1"), {}, "week 52 of the year is period 1"),
    (across("W52", "W01", "W02") | settings(bucket="week", start="2026-12-21"), down(1, 3, 4)),
    (across("M11", "M12", "M1"), {}, "month 11"),
    (
        across("KW51", "KW52", "KW1")
        | {
            "calendar": CLOSED.format("KW1"),
            "receipts": RECEIPTS["receipts"].replace(",1,", ",KW49,").replace(",2,", ",KW52,"),
        },
        RECEIPTS | {"calendar": CLOSED.format(3)},
        "week 51",
    ),
    *(
        ({"demand": above + "\n" + across(*headings)["demand"]} | bucket, {}, "read with the head")
        for above, headings, bucket in [
            (",,Jan 2027,,Feb 2027", ("18", "25", "1"), WEEKS),
            (",,Jan-27,Feb-27,Mar-27", ("1", "1", "1"), MONTHS),
            (",,2026,2027,", ("53", "1", "2"), WEEKS),
            (",,2026,,2027", ("Nov", "Dec", "Jan"), MONTHS),
        ]
    ),
    ({"demand": ",,Jan 2027\n" + across("1", "2", "3")["demand"]}, {}),
    *(
        (across("M1", "M2", "M3", extra, amounts="30,40,20,90"), {}, f"'{extra}': ignored")
        for extra in ("Total 2027", "Sum M1-M3", "FY27", "Q1", "2027", "date", "Qty", "Address 1")
    ),
    (across("Budget 2026", "W1", "W2", "W3", amounts="9,30,40,20"), {}, "'Budget 2026': ignored"),
]
NUMBERS = [
    *(
        (across("1", "2", "3", amounts=f"30,{d},20"), across("1", "3", amounts="30,20"))
        for d in "-–—"
    ),
    (offer(unit_cost='"9,- €"', setup_cost="100.–", holding_cost='"1,--"'), {}),
    (offer(unit_cost='"1.200,-"'), offer(unit_cost="1200")),
    (offer(capacity="-   "), offer(capacity="0")),
    (offer(min_lot="30 pcs"), offer(min_lot="30")),
    *((offer(capacity=word), offer(capacity="")) for word in ("Unlimited", "no limit", "∞", "inf")),
    (
        {"stores": "company,item,max_stock\nNorvik,Pump,unlimited"},
        {"stores": "company,item\nNorvik,Pump"},
    ),
    ({"items": "item,max_sources,max_share\nPump,no max,unlimited"}, {}),
    (
        offer(capacity="50")
        | {"calendar": "company,item,period,until,capacity\nNorvik,,1,3,unlimited"},
        offer(capacity=""),
    ),
]
ROWS = [
    *(
        (plus(TWO, f"{name},40,60"), TWO, "row 4: " + TOTALS)
        for name in (
            "Pump,Total",
            "Pump Total,",
            "Summe,",
            ",Grand total",
            "Pump,All customers",
            "Pump,*",
        )
    ),
    ({"demand": TWO["demand"].replace("2\n", "2\nPump,Subtotal,40,60\n", 1)}, TWO, TOTALS),
    (plus(TWO_DOWN, "Pump,Total,1,40\nPump,Total,2,60\nTotal,,,100"), TWO, "also row 7, row 8"),
    (plus(TWO_DOWN, "Pump,Depot,Total,70\nPump,Quay,Total,30"), TWO, TOTALS),
    (plus(RIVALS, "Total,Pump,120"), RIVALS, TOTALS),
    (plus(RECEIPTS, "Norvik,Pump,Sum,12"), RECEIPTS, TOTALS),
    ({"demand": DEMAND.replace("\n", "\n----,----,----,----\n", 1) + "__________"}, {}),
    ({"offers": OFFERS + "# Closed Works,Pump,2,10,1"}, {}, "row 3: " + COMMENT),
    ({"lanes": LANES + "// Kitano,Pump,Depot,1"}, {"lanes": LANES}, COMMENT),
    ({"calendar": CLOSED.format(2).replace("Norvik", "# Norvik")}, {}, COMMENT),
    ({"offers": "Notes," + OFFERS.replace("Norvik", "// ask Bo,Norvik")}, {}, "'Notes': ignored"),
    ({"stores": STORES + "# counted in May"}, {"stores": STORES}, COMMENT),
    ({"demand": "Pump,Depot,1,30\nPump,Depot,2,40\nPump,Depot,3,20\n" + LONG}, {}, "sorted in"),
    (
        {"offers": "Abel,Pump,50\ncompany,item,capacity\nKitano,Pump,70"},
        {"offers": RIVALS["offers"].replace("Norvik", "Abel")},
        "sorted in",
    ),
]
HEADINGS = [
    (
        {"offers": "Vendor,Part number,Price (€),MOQ\nNorvik,Pump,9,25"},
        offer(unit_cost="9", min_lot="25"),
        "read 'Vendor' as company, 'Part number' as item, 'Price \\(€\\)' as unit_cost, 'MOQ'",
    ),
    ({"demand": DEMAND.replace(LONG, "SKU,Customer name,Due date,Qty.\n")}, {}, "'Qty.' as quan"),
    ({"lanes": "From,Item code,To,Unit price\nNorvik,Pump,Depot,5"}, {"lanes": LANES}, "'To' as"),
    ({"stores": "Plant,SKU,On hand\nNorvik,Pump,10"}, {"stores": STORES}, "as initial_stock"),
    (
        {"receipts": RECEIPTS["receipts"].replace("item,period,quantity", "SKU,Due date,Qty")},
        RECEIPTS,
        "'Due date' as period",
    ),
    (
        {"price_breaks": "Supplier,SKU,MOQ,Price\nNorvik,Pump,50,8"},
        {"price_breaks": "company,item,quantity,unit_cost\nNorvik,Pump,50,8"},
        "'MOQ' as quantity",
    ),
    (indented("Parent,Part number,Qty", "Pump,Rotor,2", "Rotor,Blade,6"), BOM, "as component"),
    (offer(unit_cost="9", Price="12"), offer(unit_cost="9"), "'Price': ignored"),
    (offer(Price="on request"), offer(unit_cost=""), "'Price': ignored, as in row 2"),
    (
        offer(Price="9", MOQ="", **{"Net price": "8"}),
        offer(unit_cost=""),
        "'Price': ign",
        "'Net",
        "MOQ",
    ),
    (offer(**{"Unit cost EUR": "9"}), offer(unit_cost="9")),
    *(
        (offer(unit_cost="9", **{own: "7"}), offer(unit_cost="9"), f"'{own}': ignored")
        for own in ("Tooling cost", "HandlingCost", "Molding cost", "Capacity used", "Unit count")
    ),
    ({"demand": None, "Demand 2027": DEMAND}, {}, "taken for the table demand"),
    (PARTS | {"factory-bom": BOM["bom"]}, BOM, "taken for the table bom"),
    ({"ERP_stores": STORES}, {"stores": STORES}, "taken for the table stores"),
    *(
        (
            indented("Level,component,quantity", f"{a},Pump,", f"{b},Rotor,2", f"{c},Blade,6"),
            BOM,
            "indented",
        )
        for a, b, c in [
            (0, 1, 2),
            (1, 2, 3),
            (0, ".1", "..2"),
            (1, 1.1, "1.1.1"),
            ("L0", "L1", "L2"),
        ]
    ),
    (
        indented(
            "BOM level,Part no,Qty",
            *["0,Pump,1", "1,Rotor,2", "2,Blade,6", "0,Fan,1", "1,Rotor,1", "2,Blade,6"],
        ),
        PARTS | {"bom": BOM["bom"] + "Fan,Rotor,1"},
        "indented",
        "'Part no' as component",
    ),
]


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("case", [*PERIODS, *NUMBERS, *ROWS, *HEADINGS])
def test_it_is_read_as_it_was_meant(case, save, tmp_path):
    tables, clean, *messages = case
    problem = read(save(tmp_path / "problem", tables))
    assert_said(problem.warnings, *messages)
    assert problem == meant(clean)


@pytest.mark.parametrize(
    "offers",
    [
        "{0}\n|company|item|unit_cost|\n|{0}|\n|Norvik |Pump|  9,00|\n{0}".format("-" * 24),
        "| company | item | unit_cost |\n|:--|:--|--:|\n| Norvik | Pump | 9 |",
        "+---+---+---+\n|company|item|unit_cost|\n+===+===+===+\n|Norvik|Pump|9|\n+---+---+---+",
        "company,item,unit_cost\nNorvik,Pump,9,\n",
    ],
)
def test_lists_printed_as_text(offers, tmp_path):
    problem = read(as_folder(tmp_path / "problem", {"offers": offers}))
    assert (problem, problem.warnings) == (meant(offer(unit_cost="9")), ())
