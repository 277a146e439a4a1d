"""Data as planners and buyers keep it means what they meant, in folders and workbooks alike."""

import csv
import pickle
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from exports import as_folder, as_ods, as_workbook, assert_said, book_of, meant, read, settings

import gal_deap
from gal_deap.cli.main import main
from gal_deap.errors import InputError
from gal_deap.model.diagnosis import quick_infeasibility
from gal_deap.tables.writing.problem_tables import write_problem

each_format = pytest.mark.parametrize("save", [as_folder, as_workbook, as_ods])
CASES = Path(__file__).parents[1] / "fixtures" / "planners"
MENDED = {
    "table-dropped": ("mapping", "name,means\nwarehouse_location,company"),
    "currency-column": ("currencies", "currency,rate\nJPY,0.00625"),
}
COSTS = {
    "part-week": (700, "in proportion to the days"),
    "short-month": (3776, "3 of its month's 30 days"),
    "batch-bom": (140, "indented BOM", "'Item' as component", "row 2.*for this batch"),
    "break-rise": (700, "no effect on lots of 'Bolt' from 100 units"),
    "break-dearer": (1200, "row 3.*no effect, as the price from 100 units"),
    "done-orders": (1800, "row 3.*'Draft'", "row 4.*'Completed'"),
    "overdue-receipts": (1200, "'PO': ignored"),
    "table-dropped": (1800, "'current_stock' as initial_stock"),
    "ladder-price": (500,),
    "below-safety": (2275, "10 cannot be kept at first.*safety_cost of 100"),
    "above-max": (270, "100 cannot be kept.*may hold 110"),
    "past-calendar": (600, "ends before the first period"),
    "adjacent-prices": (680, "the costs of its first day"),
    "stock-by-lot": (1650, "'Lot': ignored", "'On hand' as", "row 3.*added to"),
    "tier-rows": (18000, "row 3.*read as a price break"),
    "dash-bid": (12000, "'Supplier' as", "row 3.*'-' is no bid"),
    "no-bid": (12000, "'Supplier' as", "row 3.*'no bid' is no bid"),
    "price-unit": (4200, "'Supplier' as"),
    "currency-column": (9375, "'Supplier' as", "1 JPY as 0.00625"),
    "bom-company": (32,),
}


def best(problem):
    return gal_deap.solve(problem, algorithm="exact")


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_each_stored_case_has_its_cost(case, tmp_path):
    folder, (cost, *messages) = shutil.copytree(CASES / case, tmp_path / case), COSTS[case]
    if case in MENDED:
        table, text = MENDED[case]
        with pytest.raises(InputError, match=table):
            read(folder)
        (folder / f"{table}.csv").write_text(text)
    problem = read(folder)
    assert_said(problem.warnings, *messages)
    assert best(problem).cost == pytest.approx(cost)
    write_problem(problem, tmp_path / "again")
    assert read(tmp_path / "again") == problem


def test_each_shared_case_has_its_cost_or_names_its_place(shared):
    if not (listing := shared.parent / "files" / "expected.csv").exists():
        pytest.skip("the cases are not there")
    for row in csv.DictReader(listing.read_text("utf-8").splitlines()):
        (path,) = (listing.parent / row["case"]).glob("problem*")
        try:
            problem = read(path)
        except InputError as error:
            assert not row["cost"] or row["case"] in MENDED, row["case"]
            assert ", row " in error.faults[0], row["case"]
            continue
        if row["cost"]:
            assert best(problem).cost == pytest.approx(float(row["cost"])), row["case"]
        else:
            said = [] if row["case"] == "linked-sheet" else [", row "]
            assert_said(problem.warnings, *said)


def dated(bucket, start, *due, **more):
    return {
        "offers": "company,item,unit_cost,capacity\nNorvik,Pump,10,100",
        "companies": "company,hours\nNorvik,40",
        "demand": f"item,{','.join(due)}\nPump{',1' * len(due)}",
    } | settings(bucket=bucket, **({"start": start} if start else {}), **more)


MONDAYS = "2027-03-01", "2027-03-08", "2027-03-15"
WEEKS = dated("week", "2027-03-01", *MONDAYS)
MONTHS = dated("month", "2027-04-01", "2027-04-01", "2027-05-01", "2027-06-01")
LATE = dated("month", "2027-04-28", "2027-04-30", "2027-05-20")
PART, PAST, SHORT = "in proportion to the days", "ends before the first", "3 of its month's 30"
LIMITS = [
    (WEEKS, ["2027-03-08,2027-03-08,0"], [40, 32, 40], PART),
    (WEEKS, ["2027-03-12,2027-03-15,0"], [40, 32, 32], PART),
    (WEEKS, ["2027-03-08,2027-03-08,0", "2027-03-11,2027-03-12,0"], [40, 16, 40], PART),
    (WEEKS, ["2027-03-08,2027-03-12,0"], [40, 0, 40]),
    (WEEKS, ["2027-03-06,2027-03-14,0"], [40, 0, 40]),
    (WEEKS, ["2027-02-20,2027-03-02,0"], [24, 40, 40], PART),
    (WEEKS, ["2027-03-03,9999-12-31,80"], [64, 80, 80], PART),
    (WEEKS, ["1,3,80", "2027-03-10,2027-03-10,0"], [80, 64, 80], PART),
    (WEEKS, ["2,,80", "2027-03-10,2027-03-10,0"], [40, 64, 40], PART),
    (WEEKS, ["2,2027-03-16,0"], [40, 0, 24], PART),
    (WEEKS, ["2027-W10,2027-W11,0"], [40, 0, 0]),
    (WEEKS, ["2027-03-08,Mar 2027,0"], [40, 0, 0]),
    (WEEKS, ["2027-03-01,2027-03-08,0"], [0, 0, 40], "give the last day"),
    (WEEKS, ["2027-03-12,,0"], [40, 32, 40], "closes that day alone"),
    (WEEKS, ["2027-03-12,,0", "2027-03-15,,0"], [40, 32, 32], "row 3.*closes that day alone"),
    (WEEKS, ["2027-03-12,,0", "2027-W11,,0"], [40, 32, 0], "closes that day alone"),
    (WEEKS, ["2027-03-13,,0"], [40, 40, 40], "no working day"),
    (WEEKS, ["2027-03-08,,0"], [40, 0, 40]),
    (WEEKS, ["2027-03-12,,20"], [40, 20, 40], "for that day alone"),
    (dated("week", "2027-03-01", "2027-03-05", "2027-03-12"), ["2027-03-12,,0"], [40, 0], "alone"),
    (dated("week", "2027-03-01", "2027-03-07", "2027-03-14"), ["2027-03-14,,0"], [40, 0]),
    (dated("week", "2027-03-01", "2027-03-05", "2027-03-10"), ["2027-03-10,,0"], [40, 32], "alone"),
    (MONTHS, ["2027-04-15,,0"], [40 * 29 / 30, 40, 40], "closes that day alone"),
    (WEEKS | settings(bucket="week"), ["2027-01-25,,0"], [0, *[40] * 7], "if it is past, set"),
    (WEEKS, ["2027-03-12,2027-03-12,20"], [40, 36, 40], "taken as that of a whole one"),
    (WEEKS, ["2027-03-13,2027-03-14,0"], [40, 40, 40], "no working day"),
    (WEEKS, ["2026-12-25,,0", "2027-02-22,,0", "2027-02-01,2027-02-28,0"], [40, 40, 40], PAST),
    (WEEKS, ["CW 5,,0", "CW 7,CW 9,8"], [8, 40, 40], PAST),
    (
        dated("week", "2027-03-01", *MONDAYS, workdays="mon-sun"),
        ["2027-03-08,2027-03-12,5"],
        [40, 15, 40],
        "a whole one",
    ),
    (dated("week", "2027-03-03", "2027-03-10"), ["2027-03-05,2027-03-08,0"], [24, 40], PART),
    (dated("day", None, *MONDAYS[:1], "2027-03-03"), ["2027-03-01,2027-03-02,0"], [0, 0, 40]),
    (MONTHS, ["2027-04-16,2027-05-31,0"], [20, 0, 40], PART),
    (MONTHS, ["2027-05-03,2027-05-31,0"], [40, 0, 40]),
    (MONTHS, ["Apr 2027,May 2027,0"], [0, 0, 40]),
    (LATE, [], [4, 40], SHORT),
    (LATE, ["2027-04-28,,16"], [16, 40], SHORT),
    (LATE, ["Apr 2027,,100"], [10, 40], SHORT),
    (LATE, ["2027-01-01,2027-12-31,100"], [10, 100], SHORT),
    (LATE, ["2027-04-05,2027-04-09,0"], [4, 40], SHORT, PAST),
    (LATE | settings(bucket="month", start="2027-04-28", first_month="whole"), [], [40, 40]),
    (LATE | settings(bucket="month"), [], [40, 40]),
    (dated("month", "2027-05-03", "2027-05-20"), [], [40]),
]


@each_format
@pytest.mark.parametrize("case", LIMITS)
def test_dates_count_in_proportion(case, save, tmp_path):
    tables, rows, hours, *messages = case
    lines = [f"Norvik,{row},{float(row.split(',')[-1]) * 2.5:g}" for row in rows]
    calendar = "\n".join(["company,period,until,hours,capacity", *lines])
    problem = read(save(tmp_path / "problem", tables | {"calendar": calendar}))
    assert_said(problem.warnings, *messages)
    assert problem.pools.hours[0].tolist() == pytest.approx(hours)
    assert problem.offers.capacity[0].tolist() == pytest.approx([2.5 * each for each in hours])
    write_problem(problem, tmp_path / "again")
    assert read(tmp_path / "again") == problem


@pytest.mark.parametrize(
    ("rows", "prices", "message"),
    [
        (["2027-03-10,2027-12-31,12"], [10, 10, 12], "costs of its first day"),
        (["2027-03-01,2027-03-09,11", "2027-03-10,2027-03-18,12"], [11, 11, 12], "first day"),
        (["2027-03-09,2027-03-10,12"], [10, 10, 10], "changes no cost"),
        (["2027-03-08,,-"], [10, 10, 10], "the offer's own holds"),
    ],
)
def test_a_period_has_the_price_of_its_first_day(rows, prices, message):
    calendar = "\n".join(["company,period,until,unit_cost", *(f"Norvik,{row}" for row in rows)])
    problem = meant(WEEKS | {"calendar": calendar})
    assert_said(problem.warnings, message)
    assert problem.offers.unit_cost[0].tolist() == prices


def offers(header, *rows):
    return {"offers": "\n".join([header, *rows])}


def priced(*rows):
    return offers("company,item,unit_cost", *rows)


def breaks(*rows, more=""):
    return {"price_breaks": "\n".join([f"company,item,quantity,unit_cost{more}", *rows])}


def rates(*rows):
    return {"currencies": "\n".join(["currency,rate", *rows])}


PLAIN, A, BOTH = "company,item,unit_cost", "A,Pump,4", priced("A,Pump,4", "B,Pump,9")
TO_DEPOT = "origin,item,destination,unit_cost\nA,Pump,Depot,1\n"
RISE = "company,item,period,unit_cost\nA,Pump,2,"
BIDS = [
    *(
        (priced(A, f"B,Pump,{mark}"), priced(A), "row 3.*is no bid")
        for mark in (
            "–",
            "---",
            "€ -",
            "No Bid",
            "no quote",
            "N/A",
            "NB",
            "declined (no capacity)",
            "x",
        )
    ),
    (
        priced(A, "B,Pump,no bid")
        | breaks("B,Pump,50,no bid")
        | {"lanes": TO_DEPOT + "B,Pump,Depot,1\nB,,Depot,2", "companies": "company,hours\nB,5"},
        priced(A) | {"lanes": TO_DEPOT},
        "is no bid",
        "is no price break",
    ),
    (priced("A,Pump,-"), priced("A,Pump,0")),
    (
        priced("A,Pump,-", "B,Pump,no bid"),
        offers("company,item,capacity", "A,Pump,0"),
        "nobody bids",
        "is no bid",
    ),
    (
        offers(f"{PLAIN},make_or_buy", "A,Pump,-,make", "B,Pump,9,buy"),
        offers(f"{PLAIN},make_or_buy", "A,Pump,0,make", "B,Pump,9,buy"),
        "has no price",
    ),
    (priced(A) | breaks("A,Pump,50,-"), priced(A), "is no price break"),
    (
        BOTH | {"lanes": TO_DEPOT + "B,Pump,Depot,no bid"},
        BOTH | {"lanes": TO_DEPOT},
        "no such lane",
    ),
    (
        BOTH | {"lanes": TO_DEPOT + "B,Pump,Depot,-"},
        BOTH | {"lanes": TO_DEPOT + "B,Pump,Depot,0"},
        "so it is free",
    ),
]
MATRIX = "read as a matrix"
MATRICES = [
    (offers("item,A,B", "Pump,4,9"), BOTH, MATRIX),
    (offers("item,A price,Bid B,C", "Pump,4,9,"), BOTH, MATRIX),
    (offers("company,Pump,Fan", "A,4,", "B,9,8"), priced(A, "B,Pump,9", "B,Fan,8"), MATRIX),
    (
        offers("Part,Description,Annual volume,A,B,Lowest", "Pump,Big,90,4,9,4", "Fan,,5,-,8,8"),
        priced(A, "B,Pump,9", "B,Fan,8"),
        MATRIX,
        "'Part' as item",
        "'Annual volume': ignored",
        "'Lowest': ignored",
        "row 3, column 'A'.*is no bid",
    ),
    (
        offers("item,A (EUR),Makro (JPY)", "Pump,4,900") | rates("JPY,0.01"),
        priced(A, "Makro,Pump,9"),
        MATRIX,
        "1 JPY",
    ),
    (offers("item,Price unit,A,B", "Pump,100,400,900"), BOTH, MATRIX),
    (offers("item,A per 100,B per 10", "Pump,400,90"), BOTH, MATRIX),
    (offers("item,A (UK),A (DE)", "Pump,4,9"), priced("A (UK),Pump,4", "A (DE),Pump,9"), MATRIX),
    (offers("item,A price,A MOQ,B price", "Pump,4,5,9"), BOTH, MATRIX, "'A MOQ': ignored"),
    (offers("item,A,B,initial_stock", "Pump,4,9,20"), BOTH, MATRIX, "once for each bid"),
    (offers("item,A,B", "Pump,0,9"), priced("A,Pump,0", "B,Pump,9"), MATRIX, "wins at no cost"),
    (
        offers("item,A,B,EAV", "Pump,4,9,5000"),
        priced(A, "B,Pump,9", "EAV,Pump,5000"),
        MATRIX,
        "'EAV'.*far from the others",
    ),
]
TIERS = priced(A) | breaks("A,Pump,50,3", "A,Pump,80,2")
LADDERS = [
    (priced("A,Pump,") | breaks("A,Pump,1-49,4", "A,Pump,>= 50,3", "A,Pump,80+,2"), TIERS),
    (priced("A,Pump,") | breaks("A,Pump,80,2", "A,Pump,0,4", "A,Pump,50,3"), TIERS),
    (priced("A,Pump,0") | breaks("A,Pump,1,4", "A,Pump,50,3", "A,Pump,80,2"), TIERS),
    (priced("A,Pump,-") | breaks("A,Pump,1,4", "A,Pump,50,3", "A,Pump,80,2"), TIERS),
    (
        priced("A,Pump,") | breaks("A,Pump,50,3"),
        offers(f"{PLAIN},min_lot", "A,Pump,3,50"),
        "min_lot",
    ),
    (
        priced(A) | breaks("A,Pump,0,4") | {"calendar": RISE + "6"},
        priced(A) | {"calendar": RISE + "6"},
    ),
    (
        offers(f"{PLAIN},From qty,setup_cost", "A,Pump,2,80,7", "A,Pump,4,,", "A,Pump,3,50,7"),
        TIERS | offers(f"{PLAIN},setup_cost", "A,Pump,4,7"),
        "'From qty' as min_lot",
        "read as a price break",
    ),
    (
        offers(f"{PLAIN},min_lot", "A,Pump,4,0", "A,Pump,5,50"),
        priced(A) | breaks("A,Pump,50,5"),
        "read as a price break",
        "offers.*row 3.*has no effect",
    ),
]
MONEY = [
    *(
        (offers(f"{PLAIN},{heading}", f"A,Pump,400,{per}", "B,Pump,9,"), BOTH, *note)
        for heading, per, *note in [
            ("price_unit", "100"),
            ("Price Unit", "per 100 pcs"),
            ("Per", "hundred", "'Per' as price_unit"),
            ("PE", "/100", "'PE' as price_unit"),
            ("Price unit", "100 kg", "no unit is converted"),
        ]
    ),
    (offers(f"{PLAIN},price_unit", "A,Pump,4,each", "B,Pump,9,0"), BOTH),
    (priced("A,Pump,400/100", "B,Pump,€9000 per 1000 pcs"), BOTH),
    *(
        (offers(f"company,item,{heading}", "A,Pump,400"), priced(A), "as unit_cost")
        for heading in (
            "Price per 100",
            "Price for 100",
            "Price/100 pcs",
            "Price (€/100)",
            "Price EUR/100",
            "Cost per 100 (EUR)",
        )
    ),
    (offers(f"{PLAIN},Unit", "A,Pump,400,per 100", "B,Pump,9,each"), BOTH),
    (offers(f"{PLAIN},Moneda", "A,Pump,4,EUR", "B,Pump,9,GBP"), BOTH, "ignored", "to currency"),
    (
        {"stores": "company,item,holding_cost,currency\nNorvik,Pump,4,USD"}
        | {"currencies": "Code,Rate to EUR\nUSD,0.5"},
        {"stores": "company,item,holding_cost\nNorvik,Pump,2"},
        "1 USD",
    ),
    (offers("company,item,Price/unit", A), priced(A), "as unit_cost"),
    (
        offers(f"{PLAIN},price_unit", "A,Pump,400,100")
        | breaks("A,Pump,50,300,", "A,Pump,80,2,1", more=",price_unit"),
        TIERS,
    ),
    (
        offers(f"{PLAIN},currency,setup_cost,price_unit", "A,Pump,4000,yen,700,10")
        | {"calendar": RISE + "3000"}
        | rates("EUR,1", "JPY,0.01"),
        offers(f"{PLAIN},setup_cost", "A,Pump,4,7") | {"calendar": RISE + "3"},
        "1 JPY as 0.01",
    ),
    (priced("A,Pump,€4", "B,Pump,$18") | rates("usd,0.5"), BOTH, r"1 \$ as 0.5"),
    (
        priced(A, "B,Pump,18") | {"companies": "company,currency\nB,TRY"} | rates("TRY,0.5"),
        BOTH,
        "1 TRY",
    ),
    (
        BOTH | {"lanes": "origin,item,destination,unit_cost (£)\nA,Pump,Depot,2"} | rates("GBP,.5"),
        BOTH | {"lanes": TO_DEPOT},
        "1 GBP",
    ),
    (
        offers(f"{PLAIN},currency", "A,Pump,4,EUR", "B,Pump,9,€", "B,Fan,0,JPY", "A,Fan,0,-"),
        priced(A, "B,Pump,9", "B,Fan,0", "A,Fan,0"),
    ),
    (offers(f"{PLAIN},currency", "A,Pump,4,", "B,Pump,9,JPY"), BOTH, "row 2.*is blank"),
    (priced(A) | rates("EUR,1", "EUR,soon"), priced(A)),
    (offers("company,item,Price unit", A), priced("A,Pump,"), "no unit_cost for it"),
    (offers(f"{PLAIN},currency", "A,Pump,$4,CAD", "B,Pump,9,CAD"), BOTH),
]
PARTS = priced(A, "A,Rotor,1", "A,Blade,1")
LINKS = "parent,component,quantity"


def bom(header, *rows):
    return PARTS | {"bom": "\n".join([header, *rows])}


RECIPE = bom(LINKS, "Pump,Rotor,0.2", "Pump,Blade,0.5")
SCRAPPED = bom(LINKS, "Pump,Rotor,2.08", "Pump,Blade,5")
BOMS = [
    *(
        (
            bom("Level,component,quantity", f"0,Pump,{top}", "1,Rotor,2", "1,Blade,5"),
            clean,
            "indent",
            *["for this batch"] * (clean is RECIPE),
        )
        for top, clean in [
            ("10", RECIPE),
            ("10 pcs", RECIPE),
            *((one, bom(LINKS, "Pump,Rotor,2", "Pump,Blade,5")) for one in ("0", "-", "1.0")),
        ]
    ),
    (
        bom("Level,component,quantity", "0,Pump,10", "1,Rotor,2", "2,Blade,5"),
        bom(LINKS, "Pump,Rotor,0.2", "Rotor,Blade,5"),
        "indented",
        "for this batch",
        "row 4.*not for the batch",
    ),
    (
        bom(
            "Level,component,quantity",
            "0,Rotor,10",
            "1,Blade,50",
            "0,Pump,",
            "1,Rotor,2",
            "2,Blade,5",
        ),
        bom(LINKS, "Pump,Rotor,2", "Rotor,Blade,5"),
        "indented",
        "for this batch",
    ),
    *(
        (
            bom("Level,component,quantity,base_quantity", top, "1,Rotor,2,", "1,Blade,5,1"),
            RECIPE,
            "indented",
            "for this batch",
        )
        for top in ("0,Pump,1,10", "0,Pump,10,")
    ),
    (bom(f"{LINKS},Batch size", "Pump,Rotor,2,10", "Pump,Blade,5,"), RECIPE, "as base_quantity"),
    (bom("parent,component,Qty per 100", "Pump,Rotor,20", "Pump,Blade,50"), RECIPE, "as quantity"),
    *(
        (bom(f"{LINKS},{heading}", f"Pump,Rotor,2,{cell}", f"Pump,Blade,5,{none}"), SCRAPPED, *note)
        for heading, cell, none, *note in [
            ("scrap", "0.04", ""),
            ("Scrap", "4%", "0"),
            ("Scrap %", "4", "-"),
            ("Scrap (%)", "4 %", "0%"),
            ("scrap_pct", "4", "", "as scrap"),
            ("Waste %", "4", "", "as scrap"),
        ]
    ),
]
DUE, STOCK = "company,item,period,quantity", "company,item,initial_stock"
OPEN = {"receipts": f"{DUE}\nNorvik,Pump,1,5"}
ORDERS = "item,customer,period,quantity,Status\nPump,Depot,1,30,Open\n"
STORED = {"stores": f"{STOCK},safety_stock\nNorvik,Pump,25,3"}
QUANTITIES = [
    *(
        (
            {"receipts": f"{DUE},status\nNorvik,Pump,1,5,In transit\nGone,Fan,,9,{word}"},
            OPEN,
            "left",
        )
        for word in ("Delivered", "CLOSED", "Fully received", "canceled", "Draft", "Finally closed")
    ),
    (
        {"receipts": f"{DUE},status\nNorvik,Pump,1,5,Partly received"},
        OPEN,
        "an open order, in full",
    ),
    (
        {"receipts": f"{DUE},Received\nNorvik,Pump,1,5,no\nNorvik,Pump,2,9,yes"},
        OPEN,
        "'Received': ignored",
        "row 3: has 'yes'.*left out",
    ),
    ({"receipts": f"{DUE},Qty received\nNorvik,Pump,1,5,2"}, OPEN, "ignored", "still to come"),
    ({"receipts": f"{DUE},Received on\nNorvik,Pump,1,5,2027-01-04"}, OPEN, "ignored", "its status"),
    ({"receipts": f"{DUE},Remark\nNorvik,Pump,1,5,Completed"}, OPEN, "ignored", "map that heading"),
    (
        {"demand": ORDERS + "Pump,Quay,2020-01-01,40,Shipped"},
        {"demand": "item,customer,1\nPump,Depot,30\nPump,Quay,0"},
        "row 3.*left out",
    ),
    (
        {"stores": f"{STOCK},safety_stock\nNorvik,Pump,10,\nNorvik,Pump,8,3\nNorvik,Pump,7,3"},
        STORED,
        "added to",
    ),
    (
        {"stores": f"{STOCK},Bin\nNorvik,Pump,10,A\nNorvik,Pump,15,B\nNorvik,Pump,25,Total"},
        {"stores": f"{STOCK}\nNorvik,Pump,25"},
        "'Bin': ignored",
        "added to",
        "row 4.*a row of totals",
    ),
    (
        {"stores": f"{STOCK}\nNorvik,Pump,10\nNorvik,Pump,10"},
        {"stores": f"{STOCK}\nNorvik,Pump,20"},
        "rows that are alike",
        "added to",
    ),
    (
        offers(f"{STOCK},capacity", "Norvik,Pump,10,50", "Norvik,Pump,15,50"),
        offers(f"{STOCK},capacity", "Norvik,Pump,25,50"),
        "added to",
    ),
    (offers(f"{PLAIN},unit", "A,Pump,4,kg", "B,Pump,9,t"), BOTH, "counted in 't' here and in 'kg'"),
]


@each_format
@pytest.mark.parametrize("case", [*BIDS, *MATRICES, *LADDERS, *MONEY, *BOMS, *QUANTITIES])
def test_it_is_read_as_it_was_meant(case, save, tmp_path):
    tables, clean, *messages = case
    problem = read(save(tmp_path / "problem", tables))
    assert_said(problem.warnings, *messages)
    assert problem == meant(clean)


REFUSED = [
    (bom(f"{LINKS},Scrap %", "Pump,Rotor,2,4", "Pump,Blade,5,#DIV/0!"), "row 3.*spreadsheet error"),
    (offers("Supplier,Part,Price", A, "B,Pump,TBD", "C,Pump,TBD"), "row 3.*'TBD'.*write no bid"),
    (priced(A, "A,Pump,3"), "duplicate of row 2.*price_breaks"),
    (offers(f"{PLAIN},min_lot,capacity", "A,Pump,4,1,9", "A,Pump,3,5,8"), "row 3, column capacity"),
    ({"stores": f"{STOCK},max_stock\nNorvik,Pump,1,9\nNorvik,Pump,2,8"}, "differs from row 2"),
    (priced("A,Pump,€4", "B,Pump,$9") | rates("EUR,1"), r"the worth of one unit of \$"),
    (priced("A,Pump,€4", "B,Pump,$9") | rates("USD,0"), "column rate.*is 0"),
    (priced(A) | {"lanes": TO_DEPOT.replace(",1", ",no bid")}, "'no bid' is not a number"),
    (
        offers(f"{PLAIN},price_unit", "A,Pump,4,100", "A,Fan,4,1")
        | {"calendar": "company,period,unit_cost\nA,1,5"},
        "its offers differ in price_unit",
    ),
    (bom(f"{LINKS},scrap", "Pump,Rotor,2,4"), "write a share as 0.04 or 4%"),
    (bom("Level,component,quantity", "0,Pump,10 kg", "1,Rotor,2"), "row 2.*'10 kg' is no quantity"),
    (offers("item,Lieferant,EK,Menge", "Pump,Norvik,4,9"), "the column company is missing"),
    (offers("item,A,B", "Pump,4,9", "Fan,4,9", "Hose,4,9o"), "row 4, column 'B'.*not a number"),
    (WEEKS | {"calendar": "company,period,until,hours\nNorvik,2027-03-12,2027-03-09,0"}, "swap"),
    (
        WEEKS
        | {
            "calendar": "company,period,until,hours\n"
            "Norvik,2027-03-08,2027-03-09,0\nNorvik,2027-03-09,2027-03-10,8"
        },
        "where row 2 sets 0",
    ),
]


@each_format
@pytest.mark.parametrize(("tables", "message"), REFUSED)
def test_a_guess_is_refused(tables, message, save, tmp_path):
    with pytest.raises(InputError) as caught:
        read(save(tmp_path / "problem", tables))
    assert_said(caught.value.faults, message)


def test_an_export_keeps_the_rates_in_its_folder(tmp_path):
    folder = as_folder(tmp_path / "out", rates("JPY,0.01"))
    write_problem(meant(BOTH), folder)
    assert (folder / "currencies.csv").read_text() == "currency,rate\nJPY,0.01"
    assert read(folder) == meant(BOTH)


def test_number_formats_give_terms(tmp_path):
    tables = bom(f"{LINKS},Scrap %", "Pump,Rotor,2,0.04", "Pump,Blade,5,") | rates("JPY,0.01")
    tables |= priced("A,Pump,400", "A,Rotor,100", "A,Blade,1")
    book = book_of(tables | {"demand": "item,customer,1,2,3\nPump,Depot,30,40,20"})
    book["bom"]["D2"].number_format = "0%"
    book["offers"]["C2"].number_format = '0.00 "€/100"'
    book["offers"]["C3"].number_format = "[$¥-411]#,##0"
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx") == meant(SCRAPPED)


def store(on_hand, safety="", most="", due="0,20,20"):
    return meant(
        {
            "offers": "company,item,unit_cost,make_or_buy,holding_cost\n"
            "Works,Pump,10,,3\nAcme,Motor,30,buy,",
            "bom": "parent,component,quantity\nPump,Motor,1",
            "lanes": "origin,destination,lead_time\nAcme,Works,1",
            "stores": f"{STOCK},safety_stock,max_stock,holding_cost\n"
            f"Works,Motor,{on_hand},{safety},{most},1",
            "demand": f"item,1,2,3\nPump,{due}",
        }
    )


@pytest.mark.parametrize(
    ("stock", "held", "warned"),
    [
        ({"on_hand": 0, "safety": 10}, [0, 10, 10], True),
        ({"on_hand": 12, "safety": 10, "due": "5,20,20"}, [7, 10, 10], True),
        ({"on_hand": 15, "safety": 10, "due": "5,20,20"}, [10, 10, 10], False),
        ({"on_hand": 130, "most": 100, "due": "20,90,20"}, [110, 20, 0], True),
        ({"on_hand": 130, "most": 100, "due": "40,90,0"}, [90, 0, 0], False),
    ],
)
def test_a_plan_starts_from_the_stock_that_there_is(stock, held, warned):
    problem = store(**stock)
    assert_said(problem.warnings, *["cannot be kept"] * warned)
    assert quick_infeasibility(problem) is None
    motors = gal_deap.audit(best(problem).plan).stock[-1]
    assert motors.tolist() == pytest.approx(held)


def test_a_max_stock_stays_if_another_store_can_take_the_excess():
    stores = f"{STOCK},max_stock\nNorvik,Pump,500,100\nHub,Pump,,"
    lanes = "origin,destination\nNorvik,Hub\nHub,Depot"
    assert meant({"stores": stores, "lanes": lanes}).stores.max_stock.min() == 100
    assert meant({"stores": stores + "200", "lanes": lanes}).stores.max_stock.max() == 500


@pytest.mark.parametrize(
    ("tables", "room"),
    [
        ({"receipts": f"{DUE}\nHub,Pump,2,200"}, 140),
        ({"receipts": f"{DUE}\nHub,Pump,2,70"}, 20),
        (
            {"stores": f"{STOCK},max_stock\nHub,Pump,60,20"}
            | {"demand": "item,customer,1\nPump,Depot,30\nPump,Quay,99"},
            30,
        ),
    ],
)
def test_a_store_has_room_for_what_its_customers_leave(tables, room):
    lanes = "origin,destination\nNorvik,Hub\nHub,Depot\nNorvik,Quay"
    quay = {"demand": "item,customer,1,2,3\nPump,Depot,0,70,20\nPump,Quay,5,0,0"}
    problem = meant(
        {"stores": f"{STOCK},max_stock\nHub,Pump,10,20", "lanes": lanes} | quay | tables
    )
    assert problem.stores.max_stock.tolist() == [room]
    assert best(problem).status == "optimal"


def test_a_safety_stock_that_no_plan_can_keep_is_told_of_safety_cost(tmp_path):
    tables = priced(A, "A,Fan,1") | {
        "companies": "company,hours\nA,10",
        "stores": "company,item,safety_stock\nA,Pump,8\nA,Fan,8",
        "demand": "item,period,quantity\nPump,3,1",
    }
    folder = as_folder(tmp_path / "problem", tables)
    assert (
        "safety_cost"
        in CliRunner().invoke(main, ["solve", str(folder), "--algorithm", "exact"]).output
    )


def test_orders_show_descriptions_and_units(tmp_path):
    tables = offers(f"{PLAIN},make_or_buy,Description,UoM", "A,Pump,4,buy,=Big <b>pump,EA")
    problem = read(as_folder(tmp_path / "problem", tables), strict=True)
    assert problem == meant(offers(f"{PLAIN},make_or_buy", "A,Pump,4,buy"))
    write_problem(problem, tmp_path / "again")
    for kept in (read(tmp_path / "again"), pickle.loads(pickle.dumps(problem))):
        assert (kept.descriptions, kept.units) == (("=Big <b>pump",), ("EA",))
    result = best(problem)
    gal_deap.save_plan(result, tmp_path / "plan")
    for name in ("purchases", "production"):
        with (tmp_path / "plan" / f"{name}.csv").open() as file:
            order = next(csv.DictReader(file))
        assert (order["description"], order["unit"]) == ("'=Big <b>pump", "EA")
    assert gal_deap.audit(gal_deap.load_plan(problem, tmp_path / "plan")).cost == result.cost
    report = ["report", *(str(tmp_path / name) for name in ("problem", "plan"))]
    CliRunner().invoke(main, [*report, "--out", str(tmp_path / "report.html")])
    assert "=Big &lt;b&gt;pump" in (tmp_path / "report.html").read_text("utf-8")
